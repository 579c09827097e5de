# yaml-language-server: $schema=config.schema.json
# Regression on toy data: snakemake --cores 2 --configfile config/regression.yaml

job: TMVARegression
analysis: regression
defaults: root6

inputs: # regression inputs need no class
  - {file: results/tmvalib_toy.root, tree: TreeS}
variables: [var1, var2, var3, var4]
targets: # LD, k-NN, PDE-Foam and the networks also take several
  - {expression: fvalue, title: Energy, unit: GeV}

split: "nTrain_Regression=3000:SplitMode=Random"

methods:
  LD: {type: LD}
  KNN: {type: KNN, options: "nkNN=10"}
  PDEFoam: {type: PDEFoam, options: "VolFrac=0.0666:nActiveCells=500:Nmin=10"}
  FDA:
    type: FDA
    options:
      Formula: (0)+(1)*x0+(2)*x1*x1+(3)*x2*x3
      ParRanges: (0,100);(-20,20);(-20,20);(-20,20)
      FitMethod: MINUIT
  MLP: {type: MLP, options: "VarTransform=N:NeuronType=tanh:HiddenLayers=N+10:NCycles=200:TrainingMethod=BFGS"}
  BDTG: {type: BDT, options: "NTrees=500:BoostType=Grad:Shrinkage=0.1:MaxDepth=4:MinNodeSize=0.5%"}

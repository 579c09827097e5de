# yaml-language-server: $schema=config.schema.json
# Four classes at once: snakemake --cores 2 --configfile config/multiclass.yaml

job: TMVAMulticlass
analysis: multiclass
defaults: root6

inputs: # classID follows this order
  - {class: Signal, file: results/tmvalib_toy.root, tree: TreeS}
  - {class: bg0, file: results/tmvalib_toy.root, tree: TreeB}
  - {class: bg1, file: results/tmvalib_toy.root, tree: TreeB1}
  - {class: bg2, file: results/tmvalib_toy.root, tree: TreeB2}
variables: [var1, var2, var3, var4]

methods:
  BDTG: {type: BDT, options: "NTrees=200:BoostType=Grad:Shrinkage=0.1:MaxDepth=3:MinNodeSize=1%"}
  MLP: {type: MLP, options: "VarTransform=N:NeuronType=tanh:HiddenLayers=N+5:NCycles=100"}
  KNN: {type: KNN, options: "nkNN=40"}
  PDEFoam: {type: PDEFoam, options: "VolFrac=0.0666:nActiveCells=200"}
  DL:
    type: DL
    options:
      VarTransform: "N"
      Layout: TANH|32,TANH|32,LINEAR
      TrainingStrategy: Optimizer=ADAM,LearningRate=1e-2,BatchSize=100,ConvergenceSteps=10,MaxEpochs=100

# yaml-language-server: $schema=config.schema.json
# Methods made of methods, and applying one: snakemake --cores 2 --configfile config/combinations.yaml
# docs/combining.md explains each.

job: TMVACombinations
defaults: root6

inputs:
  - {class: Signal, file: results/tmvalib_toy.root, tree: TreeS}
  - {class: Background, file: results/tmvalib_toy.root, tree: TreeB}
variables: [var1, var2, var3, var4]
spectators: [eta, eventNumber] # category cuts and fold expressions may use variables and spectators

methods:
  Fisher: {type: Fisher}
  BDTG: {type: BDT, options: "NTrees=200:BoostType=Grad:Shrinkage=0.1"}

  BoostedFisher: {type: Fisher, options: "Boost_Num=20:Boost_Transform=log:Boost_AdaBoostBeta=0.2"}

  ByEta: # a method per region
    type: Category
    categories:
      - {cut: "abs(eta) < 1.3", type: Fisher}
      - {cut: "abs(eta) >= 1.3", variables: [var1, var3, var4], type: LD}

  Stack: {type: Committee, members: [BDTG, Fisher], combiner: {type: LD}, member_folds: 3}

  Folded: # each event is answered by the model that never saw its fold
    type: BDT
    options: "NTrees=200:BoostType=Grad:Shrinkage=0.1"
    folds: {count: 3, expression: "eventNumber%3"}

  Tuned: # the best point on a validation part, trained again on all training events
    type: BDT
    options: "NTrees=200:BoostType=Grad"
    scan: {MaxDepth: [2, 3], Shrinkage: [0.1, 0.3]}

apply: # writes a friend tree per input file to results/TMVACombinations/applied/
  - {name: data, file: results/tmvalib_toy.root, tree: TreeB1, methods: [Folded, Stack]}

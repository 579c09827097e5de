# yaml-language-server: $schema=config.schema.json
# Learn the weights that make simulation look like data: snakemake --cores 2 --configfile config/reweighting.yaml
job: TMVAReweighting
analysis: reweighting

# Both samples are halves of one toy tree. The Target's weights bend its shapes, and scatter and go negative like sWeights.
inputs:
  - {class: Original, file: results/tmvalib_toy.root, tree: TreeS, cut: "eventNumber%2==0"}
  - class: Target
    file: results/tmvalib_toy.root
    tree: TreeS
    cut: "eventNumber%2==1"
    weight: "exp(0.4*var1) * (1 + 0.8*tanh(var2*var3)) * (1 + 0.45*eta)"

variables: [var1, var2, var3, var4]
spectators: [eventNumber]

# With folds by event number, each event gets its factor from a model that never saw it, also in `apply`.
methods:
  BDT: {type: BDT, folds: {count: 3, expression: "eventNumber%3"}}
  Network: {type: DL, folds: {count: 3, expression: "eventNumber%3"}, max_factor: 20}

apply:
  - {name: factors, file: results/tmvalib_toy.root, tree: TreeS, methods: [BDT]}

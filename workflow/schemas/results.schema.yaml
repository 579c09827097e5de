$schema: https://json-schema.org/draft/2020-12/schema
description: The keys that steer the evaluation and the plots. None of them retrains anything.
properties:
  transformations:
    description: >-
      Chains under which the inputs are plotted, as in "I;D;P;G,D", or a list of them. The untransformed inputs
      always are. A method's own transformations are booked with VarTransform.
    type: [string, array]
    items: {type: string}
  evaluation:
    type: object
    additionalProperties: false
    properties:
      signal_yield:
        description: >-
          Signal events expected before the cut on the response, or `weights` for the sum of the selected events'
          weights; 1000 if left out.
        $ref: "#/$defs/expected_yield"
      background_yield:
        description: Likewise for the background; 1000 if left out.
        $ref: "#/$defs/expected_yield"
      figure_of_merit:
        description: What the best cut maximises; s/sqrt(s+b) if left out.
        enum: [s/sqrt(s+b), s/sqrt(b), asimov, punzi]
      background_uncertainty:
        description: Relative, so 0.1 for 10%. It enters the Asimov significance; 0 if left out.
        type: number
        minimum: 0
        maximum: 2
      min_background_events:
        description: Effective background events that a cut or a signal region must keep; 10 if left out.
        type: number
        minimum: 0
      signal_regions:
        description: Bins of the response to find, for the best combined Asimov significance; none if left out.
        type: integer
        minimum: 0
        maximum: 50
      permutation_events:
        description: The most test events that permutation importance uses; 2000 if left out, and 0 switches it off.
        type: integer
        minimum: 0
  plots:
    type: object
    additionalProperties: false
    properties:
      formats:
        description: The file formats of every plot; png if left out.
        type: [string, array]
        minItems: 1
        items: {$ref: "#/$defs/plot_format"}
        if: {type: string}
        then: {$ref: "#/$defs/plot_format"}
      families:
        description: Switches for plot families, all on by default. The key `all` stands for those not named.
        type: object
        additionalProperties: {type: boolean}
      style:
        description: An experiment's style from mplhep, with its name on every plot. Needs the extra `style`.
        enum: [ALICE, ATLAS, CMS, DUNE, LHCb, ROOT]
      label:
        description: Words after the experiment's name, such as Simulation or Work in progress.
        type: string
        maxLength: 60
      luminosity:
        description: >-
          With a style or label, the text at the top right, such as "138 fb^{-1} (13 TeV)". If left out, it is the job's
          luminosity, taken to be in inverse picobarn.
        type: string
        maxLength: 60
      dpi:
        description: Dots per inch of PNG files; 120 if left out.
        type: integer
        minimum: 50
        maximum: 600
      times_rms:
        description: Histograms end this many RMS from the mean (TMVA's fTimesRMS); 8 if left out.
        type: number
        minimum: 0.1
        maximum: 1000000
      bins_1d:
        description: Bins of a variable's histogram (fNbins1D), and per axis of a deviation map; 60 if left out.
        $ref: "#/$defs/plot_bins"
      bins_2d:
        description: Bins per axis of a scatter plot (fNbins2D); 300 if left out.
        $ref: "#/$defs/plot_bins"
      bins_response:
        description: Bins of a response's histogram (fNbinsMVAoutput); 40 if left out.
        $ref: "#/$defs/plot_bins"
      roc_points:
        description: Signal efficiencies at which ROC curves are drawn (fNbinsXOfROCCurve); 100 if left out.
        $ref: "#/$defs/plot_bins"
      max_curves:
        description: How many of the best methods get a colour and a legend entry in ROC plots; 15 if left out.
        type: integer
        minimum: 1
        maximum: 40
      max_pair_variables:
        description: How many of the best-ranked variables are plotted against each other; 6 if left out.
        type: integer
        minimum: 2
        maximum: 20
      bdt_trees:
        description: The trees of each forest to draw, counted from 0; the first if left out.
        type: [integer, array]
        minimum: 0
        items: {type: integer, minimum: 0}
$defs:
  expected_yield:
    anyOf: [{type: number, exclusiveMinimum: 0}, {type: string, enum: [weights]}]
  plot_format: {enum: [png, pdf, svg]}
  plot_bins: {type: integer, minimum: 2, maximum: 1000}

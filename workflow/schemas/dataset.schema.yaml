$schema: "https://json-schema.org/draft/2020-12/schema"
description: The keys that say which events are read. docs/inputs.md explains them.
type: object
required: [inputs, variables]

properties:
  inputs:
    description: List the files of each class.
    type: array
    minItems: 1
    items:
      type: object
      additionalProperties: false
      properties:
        name:
          description: The process, in tables and plots. Inputs may share one.
          type: [string, integer]
        class:
          description: Signal or Background; Original or Target for reweighting; any name for multiclass; none for regression.
          type: [string, integer]
        file: { $ref: "#/$defs/files" }
        table:
          description: From Python only, in place of file. A DataFrame, dict of arrays, record array or uproot tree.
        tree: { $ref: "#/$defs/tree" }
        weight:
          description: A number or an expression that multiplies the weights of this input's events.
          type: [number, string]
        cross_section:
          description: Scales the weights by itself times the luminosity, over sum_of_weights.
          type: number
          exclusiveMinimum: 0
        sum_of_weights:
          description: Of the generated events, before any cut. A number, or where each file has its own.
          type: [number, object]
          exclusiveMinimum: 0
          additionalProperties: false
          properties:
            tree: { $ref: "#/$defs/tree" }
            expression:
              description: Is summed over the entries of that tree, or of the input's own.
              type: [string, number]
            histogram:
              description: A one-dimensional histogram, with its folder.
              type: string
            bin:
              description: The histogram's bin, by its label or counted from 1; the first by default.
              type: [integer, string]
        friends: { $ref: "#/$defs/friends" }
        absent: { $ref: "#/$defs/absent" }
        cut:
          description: A selection for this input, on top of its class's.
          type: [string, number, "null"]
        use:
          description: Reserves this input for training or for testing.
          enum: [both, train, test]
        decimal: { $ref: "#/$defs/decimal" }
        encoding: { $ref: "#/$defs/encoding" }

  luminosity:
    description: The integrated luminosity, in the inverse unit of the inputs' cross sections.
    type: number
    exclusiveMinimum: 0

  variables:
    description: List the expressions to train on.
    type: array
    minItems: 1
    items: { $ref: "#/$defs/column" }

  spectators:
    description: Expressions that are carried into the result trees, but not trained on.
    type: array
    items: { $ref: "#/$defs/column" }

  targets:
    description: The expressions that a regression predicts.
    type: array
    items: { $ref: "#/$defs/column" }

  weights:
    description: The event weight, as one expression or as one per class.
    type: [string, number, object]
    additionalProperties: { type: [string, number, "null"] }

  cut:
    description: The selection, as one expression or as one per class.
    type: [string, number, object]
    additionalProperties: { type: [string, number, "null"] }

  on_invalid:
    description: Whether NaN or infinity in a selected event stops the job, or drops and counts the event.
    enum: [error, drop]

  split:
    description: TMVA's options for dividing the events and normalising their weights, as a string or a mapping.
    type: [string, object]

  apply:
    description: Files to apply the trained methods to. Each file gets an output with a row per entry.
    type: array
    items:
      type: object
      additionalProperties: false
      required: [name, file]
      properties:
        name:
          description: Name the folder under applied/ that the outputs go to.
          type: string
        file: { $ref: "#/$defs/files" }
        tree: { $ref: "#/$defs/tree" }
        friends: { $ref: "#/$defs/friends" }
        absent: { $ref: "#/$defs/absent" }
        methods:
          description: The booked methods to apply; all by default.
          type: array
          minItems: 1
          items: { type: string }
        copy:
          description: Names or globs of the branches to copy into the output.
          type: array
          items: { type: string }
        format:
          description: The format of the outputs; root by default.
          enum: [root, parquet, csv]
        signal_efficiency:
          description: The working point of Cuts methods.
          type: number
          minimum: 0
          maximum: 1
        decimal: { $ref: "#/$defs/decimal" }
        encoding: { $ref: "#/$defs/encoding" }

$defs:
  files:
    description: "A path, a URL, a glob, {list: files.txt}, or a list of them. ROOT, Parquet or text."
    type: [string, array, object]
    minLength: 1
    minItems: 1
    items: { $ref: "#/$defs/files", type: [string, object] }
    additionalProperties: false
    required: [list]
    properties:
      list:
        description: Name a text file with a path or URL on each line.
        type: string

  friends:
    description: Trees with more branches of the same entries, file by file.
    type: array
    items:
      type: object
      additionalProperties: false
      properties:
        file: { $ref: "#/$defs/files" }
        table:
          description: From Python only, in place of file.
        tree: { $ref: "#/$defs/tree" }
        alias:
          description: Its branches then also go by alias.branch.
          type: [string, "null"]

  absent:
    description: The value of each branch that a file may lack.
    type: object
    additionalProperties:
      type: [number, boolean, array]
      items: { type: [number, boolean] }

  tree:
    description: The TTree or RNTuple, with its folder. Not needed if the file has only one.
    type: [string, "null"]

  decimal:
    description: The decimal mark of a text file in which it is ambiguous.
    enum: [".", ","]

  encoding:
    description: The code page of a text file that is neither Unicode nor Windows-1252.
    type: string

  column:
    description: An expression, optionally after "label :=", or a mapping.
    type: [string, object]
    minLength: 1
    additionalProperties: false
    required: [expression]
    properties:
      expression:
        description: Give the TTreeFormula, optionally after "label :=".
        type: string
      label:
        description: The short name in tables and result trees; the expression by default.
        type: string
      title:
        description: The name in plots; the label by default.
        type: string
      unit:
        description: The unit in plots.
        type: string
      type:
        description: I for discrete values; F (or D) for continuous ones.
        enum: [F, D, I]
      missing:
        description: Stands for a missing element or NaN, in training and in application.
        type: number

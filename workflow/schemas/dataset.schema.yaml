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
          description: A number that multiplies the weights of this input's events.
          type: [number, string]
        cut:
          description: A selection for this input, on top of its class's.
          type: [string, number, "null"]
        use:
          description: Reserves this input for training or for testing.
          enum: [both, train, test]
        decimal: { $ref: "#/$defs/decimal" }
        encoding: { $ref: "#/$defs/encoding" }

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
    description: Files to apply the trained methods to. Each file is a job, and gets an output with a row per entry.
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
    description: A path, a glob or a list of them, from the working directory. ROOT, Parquet or text.
    type: [string, array]
    minLength: 1
    minItems: 1
    items: { type: string, minLength: 1 }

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

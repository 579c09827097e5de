$schema: https://json-schema.org/draft/2020-12/schema
description: A tmvalib job. The keys of dataset.schema.yaml and results.schema.yaml are merged into this schema.
type: object
additionalProperties: false
required: [methods]
properties:
  job:
    description: Names the results folder and the weight files.
    type: string
  analysis:
    enum: [classification, regression, multiclass, reweighting]
  defaults:
    description: Whose defaults unset options take, the Users Guide's, today's ROOT's, or ones chosen from the sample.
    enum: [guide, root6, auto]
  output:
    description: The results go to <output>/<job>/.
    type: string
    minLength: 1
  methods:
    description: "Book at least one method, as in: methods: {BDT: {type: BDT, options: 'NTrees=200'}}"
    type: object
    minProperties: 1
    additionalProperties:
      type: object
      additionalProperties: false
      required: [type]
      properties:
        type: {$ref: "#/$defs/method_type"}
        options: {$ref: "#/$defs/method_options"}
        folds: {$ref: "#/$defs/folds"}
        scan: {$ref: "#/$defs/scan"}
        validation_fraction: {$ref: "#/$defs/validation_fraction"}
        select_variables:
          description: Remove variables step by step, and keep the fewest that do as well as the best set.
          type: boolean
        max_factor:
          description: In a reweighting, the largest factor, and one over the smallest; 50 if left out.
          type: number
          exclusiveMinimum: 1
        categories:
          description: For a Category, its disjoint regions.
          type: array
          items:
            type: object
            additionalProperties: false
            required: [cut, type]
            properties:
              cut: {type: string, minLength: 1, description: Give the region as a cut on variables or spectators.}
              variables:
                description: Labels of variables or spectators; all variables if left out.
                type: [array, string]
                items: {type: string}
              name: {type: string, description: The name of the region's method inside the weight file.}
              type: {$ref: "#/$defs/method_type"}
              options: {$ref: "#/$defs/method_options"}
              folds: {$ref: "#/$defs/folds"}
              scan: {$ref: "#/$defs/scan"}
              validation_fraction: {$ref: "#/$defs/validation_fraction"}
        members:
          description: For a Committee, the names of booked methods.
          type: array
          uniqueItems: true
          items: {type: string}
        combiner:
          description: For a Committee, the method that is trained on the members' responses; LD, or a BDT for multiclass, if left out.
          type: object
          additionalProperties: false
          required: [type]
          properties:
            type: {$ref: "#/$defs/method_type"}
            options: {$ref: "#/$defs/method_options"}
            scan: {$ref: "#/$defs/scan"}
            validation_fraction: {$ref: "#/$defs/validation_fraction"}
        member_folds:
          description: For a Committee, how many folds give the members' out-of-fold responses; 5 if left out.
          $ref: "#/$defs/fold_count"
  standalone_classes:
    description: Whether the default target writes a C++ class beside each weight file.
    type: boolean
  onnx:
    description: Write an ONNX model beside the weight file of every method that has one (true), or of the listed methods.
    type: [boolean, array]
    uniqueItems: true
    items: {type: string}
  resources:
    description: Scales what jobs ask of a cluster.
    type: object
    additionalProperties: false
    properties:
      max_threads: {type: integer, minimum: 1}
      files_per_job:
        description: The files that one reading or applying job takes; by default it follows their sizes.
        type: integer
        minimum: 1
      memory_factor: {type: number, exclusiveMinimum: 0}
      runtime_factor: {type: number, exclusiveMinimum: 0}
$defs:
  method_type:
    type: string
  method_options:
    description: TMVA's option string, or a mapping.
    type: [string, object, "null"]
  fold_count: {type: integer, minimum: 2, maximum: 100}
  folds:
    description: k-fold training; a count alone gives stratified random folds.
    anyOf:
      - $ref: "#/$defs/fold_count"
      - type: object
        additionalProperties: false
        properties:
          count: {$ref: "#/$defs/fold_count"}
          expression: {type: string}
          seed: {type: integer, minimum: 0}
  scan:
    description: List the values to try for each option.
    type: object
    minProperties: 1
    propertyNames: {type: string}
    additionalProperties: {type: array, minItems: 1, items: {type: [string, number, boolean]}}
  validation_fraction:
    description: The share of the training sample on which a scan or select_variables compares; 0.25 if left out.
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1

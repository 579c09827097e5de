site_name: tmvalib
site_description: Multivariate analysis for particle physics, from samples to signal regions
use_directory_urls: false # so that the pages also open from a disk
strict: true
hooks: [docs/site/outside.py]
exclude_docs: "site/*.py\n__pycache__"
not_in_nav: /source/
watch: [README.md, CONTRIBUTING.md, config, tmvalib]

theme:
  name: readthedocs
  highlightjs: false # it would come from another host
  navigation_depth: 2
extra_css: [site/style.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            inherited_members: true
            filters: ["!^_"]
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            docstring_section_style: list
            docstring_options: {returns_multiple_items: false}
            extensions: [docs/site/sections.py]

nav:
  - Home: index.md
  - Start:
      - tutorial.md
      - choosing.md
      - coming-from-tmva.md
  - Describe a job:
      - config.md
      - inputs.md
      - files.md
      - expressions.md
      - combining.md
      - cluster.md
  - Get results:
      - evaluation.md
      - sensitivity.md
      - methods/flat.md
      - reweighting.md
  - Use a model:
      - application.md
      - cpp.md
      - onnx.md
      - weight-files.md
  - Other ways in:
      - factory.md
      - sklearn.md
      - conversion.md
      - plugins.md
  - Methods:
      - methods/bdt.md
      - methods/networks.md
      - methods/linear.md
      - methods/likelihood.md
      - methods/cuts.md
      - methods/fda.md
      - methods/rulefit.md
      - methods/svm.md
      - methods/knn.md
      - methods/pders.md
      - methods/pdefoam.md
      - methods/negative-weights.md
      - transformations.md
      - methods/pdfs.md
      - methods/fitters.md
  - Reference:
      - options.md
      - api.md
      - performance.md
      - benchmarks.md
      - architecture.md
      - contributing.md

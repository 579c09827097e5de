# The linters come from .venv, so that a commit is checked by the versions that CI uses.
repos:
  - repo: local
    hooks:
      - id: lint
        name: make lint
        entry: make lint
        language: system
        pass_filenames: false
        files: (\.py|\.smk|Snakefile|pyproject\.toml)$

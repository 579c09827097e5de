PYTHON ?= python3
CORES ?= all
VENV ?= .venv
EXTRAS ?= dev
BIN := $(VENV)/bin
READY := $(VENV)/.ready
PIP := $(BIN)/pip install --quiet --constraint constraints.txt
INSTALL := $(PIP) --build-constraint constraints.txt --editable

.PHONY: demo test test-cluster test-install test-remote lint bench docs

demo: $(READY)  ## train, test and compare one method of each family on toy data
	$(BIN)/tmvalib run config/config.yaml --cores $(CORES)

test: $(READY)
	$(BIN)/pytest --numprocesses auto --dist worksteal

# In an environment of its own: the Slurm plugin calls Slurm's commands at every start of Snakemake.
test-cluster:  ## on a one-node Slurm that it starts and stops; needs root or sudo
	$(MAKE) VENV=.venv-cluster EXTRAS=dev,slurm,htcondor .venv-cluster/.ready
	.venv-cluster/bin/pytest -m cluster tests/job/cluster

test-install: $(READY)  ## from a wheel and from git, in fresh environments
	$(BIN)/pytest -m install tests/installation

test-remote: $(READY)  ## against xrootd and an HTTP server on loopback, in a network namespace of their own
	$(BIN)/python -m tests.remote

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakefmt --check Snakefile workflow

bench: $(READY)  ## all benchmarks, or some: make bench ONLY="trees reading"
	$(INSTALL) ".[bench]"
	$(BIN)/python -m benchmarks $(ONLY)

docs: $(READY)  ## regenerate the option reference and the schema, and build the manual in site/
	$(BIN)/python -m tmvalib.cli.option_reference docs/options.md
	$(BIN)/tmvalib schema > config/config.schema.json
	$(BIN)/mkdocs build --strict

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit("tmvalib needs Python 3.11 or newer: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)
	$(PIP) --upgrade pip
	$(INSTALL) ".[$(EXTRAS)]"
	$(BIN)/python -m compileall -q tmvalib
	touch $@

# `make` runs every study and `make test` the tests. Both first build .venv from the pinned versions.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: all test lint bench coverage reference

all: $(READY)
	@$(BIN)/casebound fetch || echo "Carrying on without the data sets that could not be downloaded."
	@$(BIN)/casebound run $(ARGS)

test: $(READY)
	$(BIN)/python -m pytest --numprocesses auto --dist loadfile $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint

bench: $(READY)
	$(BIN)/python -m benchmarks.speed $(ARGS)

coverage: $(READY)
	$(BIN)/python -m benchmarks.coverage $(ARGS)

reference: $(READY)
	$(BIN)/python -m casebound.study.reference

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "casebound needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	@touch $@

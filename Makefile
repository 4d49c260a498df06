# `make` runs every study and `make test` the tests. make.py does the work, so that Windows needs no `make`.
PYTHON ?= python3
TARGETS := all test lint bench coverage reference

.PHONY: $(TARGETS)

$(TARGETS):
	@$(PYTHON) make.py $@ $(ARGS)

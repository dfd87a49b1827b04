PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: run explore test lint benchmark

run: $(VENV)/installed
	$(BIN)/mse run whiting

explore: $(VENV)/installed-explore
	$(BIN)/mse explore whiting --set run.years=50

test: $(VENV)/installed-dev
	$(BIN)/pytest -q -rs -n 2

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/installed
	$(BIN)/python benchmarks/speed.py

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev $(VENV)/installed-explore: $(VENV)/installed-%: $(VENV)/installed
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@

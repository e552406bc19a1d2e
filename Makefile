PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint benchmark pango

demo: $(VENV)/.installed pango
	$(BIN)/nabcd-report demo --out out

test: $(VENV)/.installed-dev pango
	$(BIN)/pytest -n auto --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# With the stroke trial too: make benchmark STROKE=path/to/ist.csv
benchmark: $(VENV)/.installed-dev pango
	$(BIN)/python benchmarks/bootstrap.py $(STROKE)
	$(BIN)/python benchmarks/anchor.py
	$(BIN)/python benchmarks/commands.py $(STROKE)

pango: $(VENV)/.installed
	@$(BIN)/python scripts/install_pango.py

$(VENV)/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@

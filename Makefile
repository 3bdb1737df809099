PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: example test lint benchmarks

# Plans the bakery example, and writes its report to out/.
example: $(VENV)/installed
	$(BIN)/hedgeroute plan --folder examples/bakery --date 2026-10-30 --out out

# make test [TESTS=tests/roads]
test: $(VENV)/installed-dev
	$(BIN)/pytest -n 2 $(TESTS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# make benchmarks DATA=folder [ONLY="optima speed"]
benchmarks: $(VENV)/installed-benchmarks
	$(BIN)/python -m benchmarks $(if $(DATA),--data "$(DATA)") $(ONLY)

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@

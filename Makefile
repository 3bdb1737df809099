PYTHON ?= python3
BIN := .venv/bin

.PHONY: example test lint benchmarks

# Plans the bakery example, and writes its report to out/.
example: .venv/installed
	$(BIN)/hedgeroute plan --customers examples/bakery/customers.csv \
		--history examples/bakery/orders.csv --capacity 120 --out out

test: .venv/installed-dev
	$(BIN)/pytest -n 2

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# make benchmarks DATA=folder [ONLY="optima speed"]
benchmarks: .venv/installed-benchmarks
	$(BIN)/python -m benchmarks $(if $(DATA),--data "$(DATA)") $(ONLY)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: page example test test-quick bytecode lint plain-numba lowest benchmarks

# Plans the bakery example, and writes its report to out/.
example: $(VENV)/installed
	$(BIN)/hedgeroute plan --folder examples/bakery --date 2026-10-30 --out out

# Serves the page for an invented bakery, which is kept in out/bakery, until Ctrl-C.
page: $(VENV)/installed
	test -d out/bakery || $(BIN)/hedgeroute init --example out/bakery
	$(BIN)/hedgeroute up --folder out/bakery --data out/jobs --redis-port 6391

# make test [TESTS=tests/roads]. Many tests wait for a server, so three keep two cores busy.
test: bytecode
	$(BIN)/pytest -n 3 $(TESTS)

# About a minute, once the kernels are compiled. docs/code.md says which tests it takes.
test-quick: bytecode
	$(BIN)/pytest -n 2 --quick tests/reading tests/planning tests/output

# Where PYTHONDONTWRITEBYTECODE is set, each process that a test starts would compile our source.
bytecode: $(VENV)/installed-dev
	$(BIN)/python -m compileall -q orchestrator workers shared

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Checks that the solver plans alike without our shortcuts into Numba, as on a version not yet tested.
plain-numba: $(VENV)/installed-dev
	$(BIN)/pytest -m plain_numba tests/planning/test_compiled.py

# Plans the example on the lowest version of each dependency that we allow.
lowest:
	$(PYTHON) -m venv .venv-lowest
	$(PYTHON) .ci/lowest.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/pip install --quiet --constraint .venv-lowest/constraints.txt --editable .
	.venv-lowest/bin/hedgeroute plan --folder examples/bakery --date 2026-10-30 --out .venv-lowest/out
	.venv-lowest/bin/python -c "import hedgeroute.service.app, hedgeroute.page.app, hedgeroute.geography.addresses.geocoder"

# make benchmarks DATA=folder [ONLY="optima speed"]
benchmarks: $(VENV)/installed-benchmarks
	$(BIN)/python -m benchmarks $(if $(DATA),--data "$(DATA)") $(ONLY)

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[roads]"
	touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@

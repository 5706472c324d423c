PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
LOWEST ?= .venv-lowest
INSTALL ?= $(BIN)/pip install --quiet --no-compile
SIMULATIONS = tests/brainpace/simulation
LIVE_TESTS = -n 10 --dist load --maxschedchunk 1 -m live

# Modules are compiled when first used. Without that cache, each child process would compile SciPy anew.
unexport PYTHONDONTWRITEBYTECODE

# By default glibc returns each large array's memory to the system at once, and the tests make millions.
check test test-lowest: export GLIBC_TUNABLES = glibc.malloc.mmap_threshold=33554432:glibc.malloc.trim_threshold=268435456

.PHONY: demo check test test-lowest lint bench

demo: $(VENV)/.app
	$(BIN)/brainpace demo

# The linters, and the tests that are neither slow nor live. Every package has some.
check: lint
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not live and not slow"

# Live tests mostly wait, so more of them run at once. The simulations use the time that they leave idle.
# Nothing else may run beside them, as the other tests' child processes have deadlines.
test: $(VENV)/.test
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not live" $(addprefix --ignore=,$(SIMULATIONS))
	nice -n 19 $(BIN)/pytest -q -n 2 --dist worksteal --timeout 1200 -m "not live" $(SIMULATIONS) & \
	$(BIN)/pytest -q $(LIVE_TESTS); live=$$?; wait $$! && exit $$live

# Old libraries use what their own, newest dependencies deprecate. Python hides those warnings from users too.
test-lowest: $(LOWEST)/.test
	$(LOWEST)/bin/pytest -q -W ignore::DeprecationWarning -n 2 --dist worksteal -m "not live"
	$(LOWEST)/bin/pytest -q -W ignore::DeprecationWarning $(LIVE_TESTS)

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.test
	$(BIN)/python -m benchmarks

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.app: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable .
	touch $@

$(VENV)/.test: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable ".[test,lint]"
	touch $@

# Each direct dependency is at its lower bound, and all else at its newest.
$(LOWEST)/.test: pyproject.toml tests/support/lower_bounds.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -P tests/support/lower_bounds.py > $(LOWEST)/bounds.txt
	$(LOWEST)/bin/pip install --quiet --no-compile --constraint $(LOWEST)/bounds.txt --editable ".[test]"
	touch $@

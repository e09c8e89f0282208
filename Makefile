# Every target builds the environment it needs in .venv, from the pins in constraints.txt.
PYTHON ?= $(shell python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo python3 || echo python3.11)
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 2
NEWEST_PYTHON ?= $(shell $(BIN)/python .ci/newest_python.py)

.PHONY: report lab test test-slow test-browser test-install test-oldest test-newest
.PHONY: lint notebooks bench constraints

report: .venv/base
	$(BIN)/readiness report

lab: .venv/base
	$(BIN)/readiness lab

test: .venv/dev
	$(PYTEST)
	$(PYTEST) --dist loadfile --nbval --nbval-current-env notebooks

test-slow: .venv/dev
	$(PYTEST) -m slow

test-browser: .venv/dev
	$(BIN)/python -m pytest -q -m browser

test-install: .venv/dev
	$(PYTEST) -m installed

# pytest runs every notebook. Not nbval: the stored outputs belong to the pinned versions.
test-oldest test-newest: test-%: .venv-%/ready
	OPENBLAS_NUM_THREADS=1 .venv-$*/bin/python -m pytest -q -n 2

lint: .venv/dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

notebooks: .venv/base
	$(BIN)/python -m readiness.reporting.refresh
	$(BIN)/python -m readiness.papers.replication > reports/replication.new
	mv reports/replication.new reports/replication.md

bench: .venv-bench/ready
	.venv-bench/bin/python benchmarks/run.py $(JOBS)

constraints: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--all-extras pyproject.toml -o constraints.txt

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt uv

.venv/base: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --python $(BIN)/python -c constraints.txt -e .
	touch $@

.venv/dev: .venv/base
	$(INSTALL) --python $(BIN)/python -c constraints.txt -e ".[dev,dask,parquet]"
	touch $@

# The second install adds the test tools, and keeps the versions that the first one chose.
.venv-oldest/ready: pyproject.toml | $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-oldest
	$(INSTALL) --python .venv-oldest --resolution lowest-direct -e ".[dask,parquet]"
	$(BIN)/uv pip freeze --quiet --python .venv-oldest --exclude-editable > .venv-oldest/pins.txt
	$(INSTALL) --python .venv-oldest -c .venv-oldest/pins.txt -e ".[dev]"
	touch $@

.venv-newest/ready: pyproject.toml constraints.txt | $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python "$(NEWEST_PYTHON)" .venv-newest
	$(INSTALL) --python .venv-newest -c constraints.txt -e ".[dev,dask,parquet]"
	touch $@

.venv-bench/ready: benchmarks/peers.txt pyproject.toml constraints.txt | $(BIN)/uv
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python .venv-bench
	$(INSTALL) --python .venv-bench/bin/python -c constraints.txt -e . -r benchmarks/peers.txt
	touch $@

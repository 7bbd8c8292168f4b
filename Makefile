PYTHON ?= python3
VENV ?= .venv
BENCH_VENV ?= .venv-bench
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
# Tests start hundreds of processes, and each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-quick chaos lint reference image bench-speed bench-scale bench-memory bench-factory bench-cold-plans bench-api clean

demo: $(VENV)/.runtime
	$(BIN)/ems demo $(ARGS)

# Many tests wait for a socket or a clock, so three workers keep two cores busy.
test: $(VENV)/.dev
	$(BIN)/pytest --numprocesses 3 --dist worksteal $(ARGS)

test-quick: $(VENV)/.dev
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m "not slow" $(ARGS)

chaos: $(VENV)/.dev
	$(BIN)/python -m tests.chaos $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reference: $(VENV)/.runtime
	PYTHONUTF8=1 $(BIN)/ems schema --markdown > $(VENV)/reference.md
	mv $(VENV)/reference.md docs/reference/site-file.md

image:
	deploy/try-image.sh

# Each needs a site, as in: make bench-speed ARGS='plant.yaml --days 7'
bench-speed bench-scale bench-memory bench-factory: bench-%: $(BENCH_VENV)/.peers
	$(BENCH_VENV)/bin/python -m benchmarks.$* $(ARGS)

# It needs the folder of draw.py: make bench-cold-plans ARGS='../shared/sites --seeds 1 2 3'
bench-cold-plans: $(BENCH_VENV)/.peers
	$(BENCH_VENV)/bin/python -m benchmarks.cold_plans $(ARGS)

# To keep the generated year for the next run: make bench-api ARGS='--database year.sqlite'
bench-api: $(VENV)/.dev
	$(BIN)/python -m benchmarks.api $(ARGS)

clean:
	rm -rf $(VENV) $(BENCH_VENV) build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	touch $@ $(VENV)/.runtime

$(BENCH_VENV)/.peers: pyproject.toml constraints.txt benchmarks/requirements.txt
	$(PYTHON) -m venv $(BENCH_VENV)
	$(BENCH_VENV)/bin/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt \
		--editable . --requirement benchmarks/requirements.txt
	touch $@

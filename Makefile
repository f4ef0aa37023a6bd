PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
export OPENBLAS_NUM_THREADS := 1

.PHONY: run test lint docs wheel oldest proofs circuits experiments benchmarks clean

run: $(VENV)/.runtime
	$(BIN)/wcfq run designed:8 --cheat bob --shots 100000 --seed 1

test: $(VENV)/.dev
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -rfEs -n auto --dist worksteal

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a site, in build/site. A broken link or anchor fails it.
docs: $(VENV)/.dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

# Build a wheel, install it into a clean environment, and run the main job far from the source.
wheel: $(VENV)/.dev
	PYTHON=$(abspath $(BIN))/python bash .ci/wheel

# The main job, a search and a proof, on the oldest versions that pyproject.toml allows.
oldest:
	PYTHON=$(PYTHON) bash .ci/oldest

# Write the proof of every row of the README's table, and verify it with a copy of the checker.
proofs: $(VENV)/.runtime
	$(BIN)/python .ci/proofs.py

circuits: $(VENV)/.runtime
	$(BIN)/python circuits/regenerate.py

experiments: $(VENV)/.runtime
	$(BIN)/python experiments/regenerate.py

benchmarks: $(VENV)/.runtime
	$(BIN)/python experiments/benchmarks/commands.py $(if $(BASELINE),--baseline $(BASELINE))
	set -e; for name in bounds proofs simulation synthesis solvers design libraries routing; do \
		$(BIN)/python experiments/benchmarks/$$name.py; done

clean:
	rm -rf $(VENV) build dist *.egg-info

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "wcfq needs Python 3.11+")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.runtime

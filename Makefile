PYTHON ?= python3
VENV ?= .venv
SLOW ?= slow
BIN := $(VENV)/bin
NOTEBOOKS := $(wildcard notebooks/*.ipynb)
OVERVIEW := notebooks/discrete-vs-continuous.ipynb
LOWEST := .venv-lowest
PARALLEL := --numprocesses 2 --dist loadgroup
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest $(PARALLEL)

.PHONY: demo test test-slow test-lowest docs lab notebooks install $(NOTEBOOKS)

demo: install
	$(BIN)/chloride-pp compare imounga2020

# ONLY names the files or folders of tests to run, where not all are wanted.
test: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(PYTEST) -m "not slow" $(ONLY)

test-slow: $(VENV)/.installed-dev
	$(PYTEST) -m "$(SLOW)" $(ONLY)

# With each library at the lowest version that pyproject.toml allows. The test tools are the newest.
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/pip install --quiet uv
	$(LOWEST)/bin/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct \
		--extra dask --output-file $(LOWEST)/lowest.txt pyproject.toml
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --requirement $(LOWEST)/lowest.txt \
		--editable '.[test]'
	OMP_NUM_THREADS=1 $(LOWEST)/bin/pytest $(PARALLEL) -m "not slow"

# From nothing each time, since Sphinx does not repeat the warnings of a page that it has kept.
docs: $(VENV)/.installed-docs
	rm -rf site
	$(BIN)/sphinx-build -W --keep-going -q -b html docs site
	@echo "Open site/index.html."

lab: $(VENV)/.installed-notebooks
	$(BIN)/jupyter lab notebooks

# Run them afresh, and then hold their prose against the new outputs.
notebooks: $(NOTEBOOKS)
	$(BIN)/pytest --quiet tests/test_notebooks.py

$(NOTEBOOKS): $(VENV)/.installed-dev
	$(BIN)/jupyter nbconvert --execute --inplace --ExecutePreprocessor.record_timing=False \
		--CoalesceStreamsPreprocessor.enabled=True $@

# Last, because it reuses the samplers that the others compile.
$(OVERVIEW): $(if $(filter notebooks,$(MAKECMDGOALS)),$(filter-out $(OVERVIEW),$(NOTEBOOKS)))

install: $(VENV)/.installed

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed. Name one, for example: make demo PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	@echo "Installing into $(VENV); the first time takes a few minutes."
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/pip
	@echo "Installing into $(VENV); the first time takes a few minutes."
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@ $(VENV)/.installed

# Every target first builds .venv from requirements.lock, if that is missing or out of date.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
# --nbval-lax checks that the notebooks run. --nbval also compares every stored output.
NBVAL ?= --nbval-lax
PYTEST ?=
# A progress bar would differ from the stored outputs.
test: export TQDM_DISABLE = 1
# The tests fill every core already.
test: export OMP_NUM_THREADS = 1

.PHONY: book site pdf test test-site lab notebooks lint data warm clean

book: $(READY)  ## Build the site
	$(BIN)/jupyter-book build . --all --warningiserror --keep-going --quiet
	@echo "The book is at $(CURDIR)/_build/html/index.html"

site: $(READY)  ## Build the site as it is published, with the slides inside it
	$(BIN)/python -m tsteach build --slides
	mkdir -p _build/html
	cp -R _build/slides _build/html
	$(MAKE) --no-print-directory book

pdf: $(READY)  ## Build the PDF, which needs TeX
	$(BIN)/python -m tsteach build --pdf

test: warm  ## Run the tests, the doctests and the notebooks
	$(BIN)/python -m pytest -q -rs -n auto --dist loadscope $(NBVAL) --nbval-current-env $(PYTEST) tests tsteach notebooks book

test-site: site warm  ## Try the site, the slides and JupyterLab in Chromium, and build a short PDF
	$(BIN)/python -m pytest -q -rs $(PYTEST) tests/site

lab: $(READY)  ## Open the notebooks in JupyterLab
	$(BIN)/jupyter lab

notebooks: warm  ## Run the notebooks and store their outputs; ONLY=07 for one
	$(BIN)/python tools/run_notebooks.py $(ONLY)

lint: $(READY)  ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

data: $(READY)  ## Download the series of the case studies, for use with no network
	$(BIN)/python -c "import tsteach as ts; print('The data are in', ts.datasets.fetch_all())"

warm: $(READY)  ## Compile the numerical code, so that no notebook has to
	$(BIN)/python tools/warm.py

clean:
	rm -rf _build

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "tsteach needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

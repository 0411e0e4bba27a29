# Every target sets up what it needs in .venv. `make` lists them.
PYTHON ?= python3
WORKERS ?= logical
VENV := .venv
BIN := $(VENV)/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: help demo test lab docs quarto test-browser test-install lint export pictures readme animation

help:
	@sed -n 's/^\([a-z-]*\):.* ## /make \1|/p' Makefile | awk -F'|' '{printf "%-20s%s\n", $$1, $$2}'

demo: $(VENV)/.library ## Estimate the built-in scene; write the result and its pictures
	$(BIN)/lfdepth demo

test: $(VENV)/.tools ## Run every notebook, widget and test, on up to four cores; ARGS go to pytest
	$(BIN)/python -m pytest -n $(WORKERS) --maxprocesses 4 --dist loadgroup --no-loadscope-reorder $(ARGS)

lab: $(VENV)/.tools ## Open the tutorial in JupyterLab
	$(BIN)/jupyter lab nbs/index.ipynb --ServerApp.root_dir=. --ip=127.0.0.1 --allow-root $(ARGS)

docs: quarto $(VENV)/.tools ## Build the site in _site; NB="10 11" runs only those notebooks
	$(BIN)/python -m tools.notebooks --site $(NB)
	rm -rf _proc  # nbdev would not notice new runs
	$(BIN)/nbdev-docs
	$(BIN)/python tests/site_links.py _site
	@echo "To read the site: python3 -m http.server --bind 127.0.0.1 --directory _site"

test-browser: $(VENV)/.tools _site/index.html ## Move sliders in JupyterLab and on the site, in Chromium
	$(BIN)/python -m pytest tests/browser $(ARGS)

test-install: $(VENV)/.tools ## Test the last commit's wheel here, on the newest Python and with the lowest versions
	$(BIN)/python -m pytest -n $(WORKERS) --maxprocesses 3 --dist loadgroup tests/install $(ARGS)

lint: $(VENV)/.tools ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy lfdepth tools

export: $(VENV)/.tools ## Format and tidy the notebooks, and write lfdepth/ from them
	$(BIN)/ruff format --quiet .
	$(BIN)/python -m tools.notebooks
	$(BIN)/python -m tools.export

pictures: $(VENV)/.tools ## Run the notebooks and store their pictures; NB="10 11" picks some
	$(BIN)/python -m tools.notebooks --run $(NB)

readme: quarto $(VENV)/.tools ## Write README.md from nbs/index.ipynb
	$(BIN)/nbdev-readme

animation: $(VENV)/.tools ## Draw the README's animation again
	$(BIN)/python -m tools.animation

_site/index.html: $(shell find nbs lfdepth tools -type f -not -name '*.pyc' -not -name '*.nb[ci]') _quarto.yml CONTRIBUTING.md
	$(MAKE) docs

# Without this check, nbdev would install Quarto as root.
quarto:
	@command -v quarto >/dev/null || { echo "This needs Quarto. Get it from https://quarto.org/docs/get-started/ or with: conda install -c conda-forge quarto" >&2; exit 1; }

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("lfdepth needs Python 3.11 or later. Name one: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.library: settings.ini setup.py | $(BIN)/pip
	@echo "Installing lfdepth and the libraries that it needs into $(VENV)"
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@$(BIN)/python -m compileall -q lfdepth  # as pip does for a package that is not editable
	@touch $@

$(VENV)/.tools: settings.ini setup.py | $(BIN)/pip
	@echo "Installing lfdepth, Jupyter and the development tools into $(VENV)"
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev,dask,heic]"
	@$(BIN)/python -m compileall -q lfdepth
	@touch $@ $(VENV)/.library

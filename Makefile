# Each target first installs what it needs in VENV. INSTALL=no uses that environment as it stands.
PYTHON ?= python3
VENV ?= .venv
INSTALL ?= yes

BIN := $(VENV)/bin
NBVAL := $(BIN)/python -m pytest --nbval-lax --nbval-current-env -n 2 --dist loadscope chapters
# Outside this range the pinned packages have no wheels, and pip would start compiling them.
CHECK_PYTHON := import sys; (3, 11) <= sys.version_info[:2] <= (3, 14) or sys.exit( \
	"This is Python %d.%d, and the book needs 3.11 to 3.14. Name one, as in: make PYTHON=python3.12" \
	% sys.version_info[:2])

ifneq ($(INSTALL),no)
BOOK_ENV := $(VENV)/.book
DEV_ENV := $(VENV)/.dev
endif

export PATH := $(abspath $(BIN)):$(PATH)
export PYTHONPATH := $(CURDIR)
# The arrays are small, and the cores are better spent on a chapter or a test each.
export OPENBLAS_NUM_THREADS := 1
export OMP_NUM_THREADS := 1
export MKL_NUM_THREADS := 1
export VECLIB_MAXIMUM_THREADS := 1
# The tests start hundreds of processes, and each would compile pxlib again.
test check: export PYTHONDONTWRITEBYTECODE :=

.PHONY: book draft notebooks lab sources test check lint released seeds bench bench-nuts nuts-runs collinear-runs study
.NOTPARALLEL:

book: $(BOOK_ENV)
	rm -rf _build/html
	$(BIN)/jupyter-book build . --all --warningiserror --keep-going

# For writing: missing pages are only warnings, and a change in pxlib reruns nothing.
draft: $(BOOK_ENV)
	BOOK_DRAFT=1 $(BIN)/jupyter-book build . --all

notebooks: $(BOOK_ENV)
	$(BIN)/python -m booksite.reader notebooks

# A chapter that fails does not keep the reader from the others.
lab: $(BOOK_ENV)
	-$(BIN)/python -m booksite.reader notebooks
	JUPYTER_CONFIG_PATH=binder/jupyter $(BIN)/jupyter-lab

sources: $(BOOK_ENV)
	JUPYTER_CONFIG_PATH=booksite/jupyter $(BIN)/jupyter-lab

# Lint and the build use one core each, so each runs beside tests, and prints its log after them.
# The browser tests run alone, since they mind a busy computer.
beside = mkdir -p _build; $(MAKE) $(1) >_build/$(1).log 2>&1 & trap 'kill $$!' INT; \
	$(2); tests=$$?; wait $$!; target=$$?; cat _build/$(1).log; [ $$tests$$target = 00 ]

# The tests run in parts, so first see that a plain `pytest` can collect them all at once.
test: $(DEV_ENV)
	$(BIN)/python -m pytest --collect-only -qq
	@$(call beside,lint,$(NBVAL) -p booksite.nbval_plugin)
	@$(call beside,book,$(BIN)/python -m pytest -n 2 --dist worksteal --ignore tests/site)
	$(BIN)/python -m pytest -n 2 --dist loadgroup --no-loadscope-reorder tests/site

# For use while working. It leaves out the chapters, the site, the course kit and the slow tests.
check: lint
	$(BIN)/python -m pytest -n 2 --dist loadscope -m "not slow" $(addprefix --ignore tests/,site kit test_packaging.py)

released: $(DEV_ENV)
	$(BIN)/python scripts/check_release.py 6fcc0db

lint: $(DEV_ENV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

seeds: $(DEV_ENV)
	PXLIB_SEED=1 $(NBVAL)
	PXLIB_SEED=77777 $(NBVAL)

bench: $(BOOK_ENV)
	$(BIN)/python scripts/bench.py
	$(BIN)/python scripts/bench_samplers.py
	$(BIN)/python scripts/bench_regression.py

# The race resumes if stopped, and replaces the stored one only once all is done.
bench-nuts: .venv-nuts/.installed
	mkdir -p _build
	.venv-nuts/bin/python scripts/check_families.py
	.venv-nuts/bin/python scripts/bench_samplers.py --nuts
	.venv-nuts/bin/python scripts/race.py _build/race.csv
	mv _build/race.csv docs/
	.venv-nuts/bin/python scripts/race_results.py docs/race.csv

# It resumes if stopped, and replaces chapter 12's stored runs only once all is done.
nuts-runs: .venv-nuts/.installed
	mkdir -p _build
	.venv-nuts/bin/python scripts/compare_nuts.py _build/nuts.csv
	mv _build/nuts.csv pxlib/book/

collinear-runs: $(BOOK_ENV)
	mkdir -p _build
	$(BIN)/python scripts/collinear.py _build/collinear.csv
	mv _build/collinear.csv pxlib/book/

# Hours of work. It resumes if stopped, and replaces the stored results only once all is done.
study: $(BOOK_ENV)
	mkdir -p _study
	$(BIN)/python scripts/study.py --folder _study
	cp _study/*.csv pxlib/book/results/
	rm -r _study

# pip would compile on one core, and every package's own tests too. Like pip, this passes over
# files that do not compile.
define install
@test -x $(BIN)/pip || { $(PYTHON) -c '$(CHECK_PYTHON)' && $(PYTHON) -m venv $(VENV); }
@$(BIN)/python -c '$(CHECK_PYTHON)' || { echo "First delete $(VENV), which has that Python."; false; }
$(BIN)/python -m pip install --no-compile -e . $(1)
@$(BIN)/python -W ignore -m compileall -qq -j 0 -x 'site-packages/.*/tests/' $(VENV)/lib || true
endef

# nbgrader makes the handouts that the site offers. Binder has no use for it.
$(VENV)/.book: requirements.txt constraints.txt pyproject.toml
	$(call install,-r requirements.txt nbgrader)
	touch $@

$(VENV)/.dev: requirements-dev.txt requirements.txt constraints.txt pyproject.toml
	$(call install,-r requirements-dev.txt)
	touch $(VENV)/.book $@

# Only the data of ISLP are read, so it needs none of its dependencies.
.venv-nuts/.installed: constraints.txt pyproject.toml
	@$(PYTHON) -c '$(CHECK_PYTHON)'
	$(PYTHON) -m venv .venv-nuts
	.venv-nuts/bin/python -m pip install -c constraints.txt -e . scikit-learn \
		numpyro==0.22.0 jax==0.10.2 pymc==5.28.5 nutpie==0.16.8
	.venv-nuts/bin/python -m pip install --no-deps ISLP==0.6.0
	touch $@

include motion.mk
-include assignments/kit.mk

BIN := .venv/bin
# Once installed, the environment keeps its Python until PYTHON= names another.
PYTHON ?= $(if $(and $(wildcard .venv/.installed),$(realpath $(BIN)/python)),$(BIN)/python,python3)
PYTEST := -m pytest --numprocesses auto --maxprocesses 4 --maxschedchunk 1
FLOORS := _build/floors

# Data in a folder beside the checkout are used in place of the download cache.
ifneq ($(wildcard ../shared/data),)
LINELOT_DATA ?= ../shared/data
endif
# Notebooks run in their own folder, so the path must be absolute.
ifneq ($(LINELOT_DATA),)
override LINELOT_DATA := $(shell cd "$(LINELOT_DATA)" 2>/dev/null && pwd || echo "$(LINELOT_DATA)")
export LINELOT_DATA
endif

.PHONY: install book test test-long lint chapter slides pdf browser floors links bench lab scorecard estimates pins clean

BUILT := _build/html/.complete
PAGES := _config.yml _toc.yml $(wildcard book/*.* book/manual/*.* book/manual/reference/* book/_ext/*.py book/_static/*)
PAGES += $(wildcard notebooks/*/*.ipynb notebooks/*/examples/*)
PAGES += $(shell find lib book/linelot -type f -not -path '*/__pycache__/*')

# Runs only the notebooks whose source, code or data have changed. `make clean` forgets them all.
book: install
	rm -f $(BUILT)
	$(BIN)/jupyter-book build . --all --warningiserror --keep-going
	touch $(BUILT)

# The slides and the PDF are made from the built book, which is first rebuilt if it is out of date.
$(BUILT): $(PAGES)
	$(MAKE) book

slides pdf: install $(BUILT)
	$(BIN)/python -m book._formats.$@

test: lint
	$(BIN)/python $(PYTEST)

# Coverage studies, every notebook without data, and the marking of problem sets.
test-long: install
	$(BIN)/python $(PYTEST) -m long

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# One chapter's pages and tests, side by side: make chapter CHAPTER=blanchard
chapter: install
	$(BIN)/python -m tests.one_chapter "$(CHAPTER)"

# Needs `make book` first, and Chromium.
browser: install
	$(BIN)/python $(PYTEST) -m browser tests/browser

# The library and a few notebooks, at the lowest versions that pyproject.toml allows.
floors: export PYTHONDONTWRITEBYTECODE :=
floors: install
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(FLOORS)
	$(BIN)/uv pip install --quiet --python $(FLOORS) --resolution lowest-direct \
		--requirements pyproject.toml --extra notebooks --extra dask
	$(BIN)/uv pip install --quiet --python $(FLOORS) --editable . \
		hatchling hypothesis openpyxl playwright pytest pytest-xdist xlwt
	NUMBA_CACHE_DIR="$(CURDIR)/$(FLOORS)/kernels" $(FLOORS)/bin/python $(PYTEST) \
		-W error::FutureWarning -m "not (browser or pinned or slow or wheels)"

# Needs the network. It runs no notebook.
links: install
	_LINELOT_PAGES=none $(BIN)/jupyter-book build . --builder linkcheck --path-output _build/links

bench: install
	for benchmark in tests/benchmarks/bench_*.py; do \
		$(BIN)/python -m tests.benchmarks.$$(basename $$benchmark .py) || exit 1; \
	done

# It serves the whole checkout, since the lessons link to the book's other pages.
lab: install
	$(BIN)/jupyter lab --ContentsManager.preferred_dir=notebooks

scorecard: install
	$(BIN)/linelot replicate

# Copeland and Hall's long estimations, which the book reads from a file.
estimates: install
	NUMBA_NUM_THREADS=1 $(BIN)/python -c "from linelot.copeland_hall._searches import rewrite; rewrite()"

# Keeps the pins that still fit. UPGRADE=--upgrade takes the newest.
pins: install
	$(BIN)/uv pip compile --quiet pyproject.toml --extra book --extra test $(UPGRADE) \
		--universal --python-version 3.11.0 --only-binary :all: --emit-build-options \
		--prerelease disallow --no-annotate \
		--custom-compile-command "make pins" --output-file requirements.txt
	$(BIN)/python $(PYTEST) -m wheels tests/test_install.py

install:
	@$(PYTHON) install.py

clean:
	rm -rf _build replication

PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

# Data in a folder beside the checkout are used in place of the download cache.
ifneq ($(wildcard ../shared/data),)
LINELOT_DATA ?= ../shared/data
endif
# Notebooks run in their own folder, so the path must be absolute.
ifneq ($(LINELOT_DATA),)
override LINELOT_DATA := $(shell cd "$(LINELOT_DATA)" 2>/dev/null && pwd || echo "$(LINELOT_DATA)")
export LINELOT_DATA
endif

.PHONY: install book test lint browser bench lab scorecard estimates clean

book: $(READY)
	$(BIN)/jupyter-book build . --all --warningiserror --keep-going

test: lint
	$(BIN)/pytest

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Needs `make book` first, and Chromium.
browser: $(READY)
	$(BIN)/pytest -m browser tests/browser

bench: $(READY)
	for benchmark in tests/benchmarks/bench_*.py; do \
		$(BIN)/python -m tests.benchmarks.$$(basename $$benchmark .py) || exit 1; \
	done

lab: $(READY)
	$(BIN)/jupyter lab notebooks

scorecard: $(READY)
	$(BIN)/linelot replicate

# Copeland and Hall's six long estimations, which the book reads from a file.
estimates: $(READY)
	NUMBA_NUM_THREADS=1 $(BIN)/python -c "from lib.copeland_hall._stored import rewrite; rewrite()"

install: $(READY)

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or later is needed: try make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps -e .
	touch $@

clean:
	rm -rf _build replication

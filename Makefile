PYTHON ?= python3
BIN := .venv/bin
# The tests and benchmarks start many processes, which would each translate the source anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint bench recordings schema

run: .venv/base.stamp
	$(BIN)/swarmsim run $(ARGS)

test: .venv/test.stamp
	$(BIN)/python -m pytest -q -n 2 --dist loadfile $(ARGS)

lint: .venv/lint.stamp .venv/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/bench.stamp
	$(BIN)/python benchmarks/peers.py
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/startup.py

recordings: .venv/base.stamp
	$(BIN)/python scripts/make_recordings.py

schema: .venv/base.stamp
	$(BIN)/python scripts/write_schema.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "swarmsim needs Python 3.11 or newer. Name one, as in: make run PYTHON=python3.12")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/base.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/%.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@ .venv/base.stamp

PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: run test quick lint bench tour reproduce

run: .venv/.run
	@echo "Starting the dashboard. Its address follows in a few seconds."
	$(BIN)/python -m streamlit run app.py

# Idle threads of Aer and OpenBLAS would spin, and take the cores from the other workers.
test quick: export OMP_WAIT_POLICY = passive
test quick: export OPENBLAS_THREAD_TIMEOUT = 4

# Work stealing keeps neighbouring tests, which share cached results, on one worker. The browser
# tests often wait, so it takes three workers to fill two cores.
test: .venv/.dev
	$(BIN)/python -m pytest -n 3 --dist worksteal

# For use while editing.
quick: lint
	$(BIN)/python -m pytest -n 2 --dist worksteal --ignore tests/browser -m "not slow"

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# `make bench ONLY="loader qae"` runs some of the groups.
bench: .venv/.bench
	$(BIN)/python -m tests.benchmarks $(ONLY)

# `make tour ONLY=screens` walks some of it.
tour: .venv/.dev
	$(BIN)/python -m tests.browser.tour $(ONLY)

reproduce: .venv/.run
	$(BIN)/python -m mpsfin.studies.paper --output build/reproduction.md

.venv/.run: requirements.txt
	@echo "Installing the dependencies into .venv. This happens once and takes a minute or two."
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -r requirements.txt
	touch $@

.venv/.dev: .venv/.run pyproject.toml
	$(BIN)/python -m pip install --editable ".[dev]"
	touch $@

.venv/.bench: .venv/.dev
	$(BIN)/python -m pip install --editable ".[bench]"
	touch $@

# Needs Python 3.11 or later. To choose one: make run PYTHON=python3.12
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

CONFIGS ?= configs
TMB_ENV ?= .tmb/env
OLDEST_PYTHON ?= python3.11
NEWEST_PYTHON ?= python3.15

.PHONY: dev run milestone official test test-cold test-versions lint bench bench-tmb intervals screening

run: $(VENV)/.installed
	$(BIN)/assess run configs/sardina_austral.yaml

milestone: $(VENV)/.installed
	$(BIN)/assess milestone $(CONFIGS)

official: $(VENV)/.installed
	$(BIN)/python tools/official.py $(if $(DAT),--dat "$(DAT)")

dev: $(VENV)/.installed-dev

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

test-cold: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -m cold --numprocesses auto --maxprocesses 4 --dist loadfile

# The oldest and the newest Python and JAX that we support, each in a new environment under .versions/
test-versions:
	$(PYTHON) tools/versions.py --oldest "$(OLDEST_PYTHON)" --newest "$(NEWEST_PYTHON)"

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks.commands $(if $(DATA),--data "$(DATA)")
	for each in release seeds posterior mse stock_synthesis data_limited; do $(BIN)/python -m benchmarks.$$each $(if $(DATA),--data "$(DATA)") || exit; done
	for each in examples cpue food_web vpa spatial random_effects state_space scaling; do $(BIN)/python -m benchmarks.$$each || exit; done

intervals: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks.coverage $(if $(STOCKS),--stocks $(STOCKS))
	$(BIN)/python -m benchmarks.production_coverage $(if $(STOCKS),--stocks $(STOCKS))

screening: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks.slips --real $(if $(DATA),--data "$(DATA)")
	for each in checks weak_scale; do $(BIN)/python -m benchmarks.$$each || exit; done

# To shorten it: make bench-tmb ONLY="derivatives warm_fit" STOCKS=sardina REPEATS=1
bench-tmb: $(VENV)/.installed
	test -d "$(TMB_ENV)" || micromamba create -y -p "$(abspath $(TMB_ENV))" -c conda-forge r-tmb r-rcppeigen r-jsonlite
	$(BIN)/python -m benchmarks.tmb --env "$(TMB_ENV)" $(if $(DATA),--data "$(DATA)") \
		$(if $(ONLY),--only $(ONLY)) $(if $(STOCKS),--stocks $(STOCKS)) $(if $(REPEATS),--repeats $(REPEATS))
	$(if $(ONLY),,$(BIN)/python -m benchmarks.state_space --only peer --env "$(TMB_ENV)" $(if $(DATA),--data "$(DATA)"))

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "assess needs Python 3.11 or later. Name one with PYTHON=...")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# Most of these packages' modules are never imported, so their bytecode is left for Python to write.
$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	touch $(VENV)/.installed $@

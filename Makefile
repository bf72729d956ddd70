PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c requirements/lock.txt
GLUCLI := $(BIN)/glucli
PINS := pyproject.toml requirements/lock.txt

.PHONY: demo install test lint verify wheel reproduce tune leaderboard bench lock simulate

demo: .venv/.core
	$(GLUCLI) run configs/sarima_loo.yaml
	$(GLUCLI) report

install: .venv/.full

test: lint
	$(BIN)/pytest -n auto

lint: .venv/.full
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The papers' claims on the real data, with shorter runs where full ones are long.
verify: .venv/.full
	$(GLUCLI) verify --run --reduced --strict

wheel: .venv/.full
	scripts/check_install.sh

reproduce: .venv/.full
	$(GLUCLI) verify --run --strict --markdown docs/reproduction.md
	$(GLUCLI) run sarima_loo_hall
	$(GLUCLI) run arma_sliding
	$(GLUCLI) run garch_extremes
	$(GLUCLI) run regime_switching
	$(GLUCLI) run shanghai_deep_horizon
	$(GLUCLI) run shanghai_deep_training_size
	$(GLUCLI) report
	$(BIN)/python scripts/publish_results.py

# The settings that the configs take from validation data.
tune: .venv/.full
	$(BIN)/python scripts/tune.py

leaderboard: .venv/.full
	$(GLUCLI) run leaderboard
	$(GLUCLI) run leaderboard --data azt1d --set name=leaderboard_azt1d
	$(GLUCLI) run leaderboard --data t1d-uom --set dataset.sampled_every_min=5 --set name=leaderboard_uom
	$(GLUCLI) run leaderboard_people
	$(GLUCLI) run clustered_sarima
	$(BIN)/python scripts/publish_results.py

bench: .venv/.full
	$(BIN)/python -m benchmarks $(ONLY)

lock: .venv/.full
	$(BIN)/python scripts/lock.py

# simglucose has old requirements of its own, so it gets its own environment.
simulate:
	$(PYTHON) -m venv .venv-simulate
	.venv-simulate/bin/python -m pip install --quiet -r requirements/simulate.txt
	.venv-simulate/bin/python scripts/simulate.py meal-study free-living

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: $(PINS) | $(BIN)/python
	$(PIP) -e .
	touch $@

.venv/.full: $(PINS) | $(BIN)/python
	$(PIP) -e ".[deep,cluster,statsforecast,dev]"
	touch $@ .venv/.core

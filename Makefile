PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c requirements/lock.txt
GLUCLI := $(BIN)/glucli
PINS := pyproject.toml requirements/lock.txt
MANUAL := *.md CITATION.cff docs data/README.md examples results/README.md results/tables
SEED ?= 1
SAMPLE ?= 150
# Seconds for each mutant, and minutes for first recording what the tests run.
LIMIT ?= 20
SURVEY ?= 0
# T1D-UOM's `Activity Data`, which its download lacks.
STEPS ?= ../shared/data/t1d-uom-extra
# With the weights that `make pretrain` trains without these people.
CURVE := models=[ar, ridge, mlp, {family: gbm, chances: false}, persistence, \
  {family: pretrained, file: $(CURDIR)/results/left_out/without_azt1d-full.glucli}]

.PHONY: demo install check test docs site lint mutants verify power lowest wheel reproduce tune leaderboard pretrain bench lock simulate

demo: .venv/.core
	$(GLUCLI) run configs/sarima_loo.yaml
	$(GLUCLI) report

install: .venv/.full

# For the edit loop: a quick selection from every layer.
check: lint
	$(BIN)/pytest -q -n auto --dist worksteal @tests/quick.txt

docs: .venv/.full
	$(BIN)/python scripts/write_reference.py
	$(MAKE) site

site: .venv/.full
	rm -rf build/manual
	mkdir -p build/manual
	tar -cf - $(MANUAL) | tar -xf - -C build/manual
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

test: lint site
	$(BIN)/pytest -n auto --dist worksteal

lint: .venv/.full
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The share of one-line faults that the tests catch. SINCE=<commit> and ONLY=scores.alarms narrow
# the draw.
mutants: .venv/.mutants
	$(BIN)/python -m scripts.mutants --seed $(SEED) --sample $(SAMPLE) --since "$(SINCE)" \
	  --only "$(ONLY)" --limit $(LIMIT) --survey $(SURVEY)

# Guards the results on the real data against change, with shorter runs where full ones are long.
verify: .venv/.full
	$(GLUCLI) verify --run --reduced --strict

# How often each paper's tests find an effect in simulated cohorts. It resumes where it stopped;
# FRESH=1 starts again.
power: .venv/.full
	$(BIN)/python scripts/power.py $(if $(FRESH),--fresh)
	$(BIN)/python scripts/publish_results.py

lowest: | $(BIN)/python
	scripts/check_lowest.sh

wheel: | $(BIN)/python
	scripts/check_install.sh

reproduce: .venv/.full
	$(GLUCLI) verify --run --strict --markdown docs/findings/reproduction.md --csv results/tables/claims.csv
	$(GLUCLI) run sarima_loo_hall
	$(GLUCLI) run arma_sliding
	$(GLUCLI) run garch_extremes
	$(GLUCLI) run regime_switching
	$(GLUCLI) run shanghai_deep_horizon
	$(GLUCLI) run shanghai_deep_training_size
	$(GLUCLI) report
	$(BIN)/python scripts/publish_results.py
	$(BIN)/python -m scripts.figures

# The settings that the configs take from validation data.
tune: .venv/.full
	$(BIN)/python scripts/tune.py
	$(BIN)/python -m scripts.figures

leaderboard: .venv/.full
	$(GLUCLI) run leaderboard
	$(GLUCLI) run leaderboard --data azt1d-full --set name=leaderboard_azt1d
	$(GLUCLI) run leaderboard --data physiocgm --set name=leaderboard_physiocgm
	$(GLUCLI) run leaderboard --data t1d-uom --set dataset.sampled_every_min=5 --set name=leaderboard_uom
	$(GLUCLI) run leaderboard_people
	$(GLUCLI) run clustered_sarima
	$(BIN)/python scripts/between_cohorts.py
	$(GLUCLI) run foundation
	$(GLUCLI) run alarms
	$(BIN)/python scripts/forecast_cost.py
	for hidden in meals insulin meals,insulin; do \
	  $(GLUCLI) run leaderboard --data azt1d-full --set "dataset.without=[$$hidden]" \
	    --set 'models=[gbm, quantile_net]' --set "name=without_$$hidden" || exit; done
	$(GLUCLI) run learning_curve --set "$(CURVE)"
	$(GLUCLI) run learning_curve --set "$(CURVE)" --set name=learning_curve_three \
	  --set 'dataset={name: azt1d, exclude: [Subject 8], draw: {people: 3}}'
	$(GLUCLI) compare t1d-uom --input step_count --input-files $(STEPS) --delay step_count=15 --out results/steps
	for data in hall colas dubosson; do $(GLUCLI) run glucobench_$$data || exit; done
	$(BIN)/python scripts/interval_misses.py
	$(BIN)/python scripts/publish_results.py
	$(BIN)/python -m scripts.figures

# The shipped model, and its scores on cohorts that are left out in turn.
pretrain: .venv/.full
	$(BIN)/python scripts/pretrain.py
	$(BIN)/python scripts/publish_results.py
	$(BIN)/python -m scripts.figures

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(ONLY)
	$(BIN)/python -m scripts.figures

lock: .venv/.full
	$(BIN)/python scripts/lock.py

# simglucose has old requirements of its own, so it gets its own environment.
simulate:
	$(PYTHON) -m venv .venv-simulate
	.venv-simulate/bin/python -m pip install --quiet -r requirements/simulate.txt
	.venv-simulate/bin/python scripts/simulate.py meal-study free-living

# A .venv whose Python is too old, or has been uninstalled, is made again.
IS_SUPPORTED := -c 'import sys; sys.exit(sys.version_info < (3, 11))'
ifneq ($(shell $(BIN)/python $(IS_SUPPORTED) 2>/dev/null && echo yes),yes)
.PHONY: $(BIN)/python .venv/.core .venv/.full
endif

$(BIN)/python:
	@$(PYTHON) $(IS_SUPPORTED) 2>/dev/null || { \
	  echo "glucli needs Python 3.11 or later, but $(PYTHON) is $$(command -v $(PYTHON) >/dev/null && $(PYTHON) -V 2>&1 || echo missing)." >&2; \
	  echo "Name another, as in: make $(or $(MAKECMDGOALS),demo) PYTHON=python3.13" >&2; exit 1; }
	$(PYTHON) -m venv $(if $(wildcard $(BIN)),--clear) .venv || { rm -rf .venv; exit 1; }

.venv/.core: $(PINS) | $(BIN)/python
	$(PIP) -e .
	touch $@

.venv/.full: $(PINS) | $(BIN)/python
	$(PIP) -e ".[deep,foundation,cluster,statsforecast,dev]"
	touch $@ .venv/.core

.venv/.mutants .venv/.bench: .venv/.%: requirements/%.txt .venv/.full
	$(PIP) -r $<
	touch $@

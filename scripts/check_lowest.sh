#!/usr/bin/env bash
# Installs the lowest version that pyproject.toml allows of every dependency, and runs tests there.
# Any arguments go to pytest in place of the short selection below: `tests` runs the whole suite.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

.venv/bin/python - >"$scratch/lowest.txt" <<'PYTHON'
import tomllib

with open("pyproject.toml", "rb") as file:
    project = tomllib.load(file)["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["cluster"]:
    print(requirement.replace(">=", "=="))
PYTHON
.venv/bin/python -m venv "$scratch/env"
"$scratch/env/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile \
  -r "$scratch/lowest.txt" -e . pytest jsonschema openpyxl psutil xlwt

selection=(
  tests/reading/formats/test_samples.py tests/reading/containers/test_limits.py tests/reading/test_export.py
  tests/config/test_config.py tests/numerics/test_garch.py
  tests/experiment/test_runs.py::test_the_documented_model_gets_every_table_on_several_cores
  tests/runs/test_formats.py::test_a_run_saved_in_format_1_opens_whole
  tests/models/saved/test_model_files.py::test_a_file_of_each_format_gives_its_saved_forecast
  tests/cli/test_score.py::test_scoring_a_runs_own_forecasts_reproduces_its_tables
  tests/cli/test_compare.py::test_each_argument_is_a_cohort_under_its_own_name
  tests/cli/test_compare.py::test_help_lists_the_bundled_configs_and_has_examples
  tests/cli/test_usage.py
  tests/api/test_frames.py::test_reading_the_output_of_read_changes_nothing
)
NUMBA_CACHE_DIR="$scratch/kernels" "$scratch/env/bin/python" -m pytest -q -p no:cacheprovider "${@:-${selection[@]}}"

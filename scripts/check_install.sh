#!/usr/bin/env bash
# Installs glucli as a user would, outside the checkout: from a wheel on the oldest supported
# Python, and from a git URL on the newest. The package folder is made read-only.
set -euo pipefail
oldest=3.11 newest=3.15
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT

find_python() {
  for candidate in "python$1" "${PYENV_ROOT:-$HOME/.pyenv}"/versions/"$1".*/bin/python; do
    if "$candidate" -c '' 2>/dev/null; then echo "$candidate"; return; fi
  done
  if command -v micromamba >/dev/null; then
    micromamba create --quiet --yes --prefix "$scratch/python$1" --channel conda-forge \
      --no-pyc "python=$1.*=*_cp${1/./}" >&2 && echo "$scratch/python$1/bin/python"
    return
  fi
  echo "Python $1 is needed for this check. Add it, or micromamba, to PATH." >&2
  return 1
}

# Enters a new environment, in which every dependency has come as a wheel.
enter_install() {
  local version=$1 requirement=$2 home="$scratch/$1" python
  python=$(find_python "$version")
  "$python" -m venv "$home/env"
  export PATH="$home/env/bin:$PATH"
  unset PYTHONPATH
  python -m pip install --quiet --no-compile --only-binary :all: \
    -c "$checkout/requirements/lock.txt" "$requirement"
  local package=("$home"/env/lib/python*/site-packages/glucli)
  test -e "${package[0]}/py.typed"
  # Root ignores permissions, so a file in the place of each cache folder blocks it as well.
  find "${package[0]}" -type d -exec touch {}/__pycache__ \;
  chmod -R a-w "${package[0]}"
  mkdir "$home/work"
  cd "$home/work"
  export XDG_CACHE_HOME="$home/cache"
  glucli init arma_sliding
  test -s arma_sliding.yaml
  python -c 'import glucli.numerics.chaos as chaos; chaos._nolds()'
  glucli forecast simulated-free-living >forecast.txt
}

# The tests run on the oldest Python, so the slow commands are not repeated there.
check_oldest() {
  enter_install $oldest "$(echo "$scratch"/glucli-*.whl)"
  python -c 'import pmdarima'
  echo "Python $oldest: init and forecast work from a wheel"
}

check_newest() {
  enter_install $newest "git+file://$checkout"
  glucli run sarima_loo --jobs 1 --set 'models=[sarima, arima]' >run.txt 2>&1 || { cat run.txt; return 1; }
  if grep -q ' failed in ' run.txt; then cat run.txt; return 1; fi
  glucli report >report.txt 2>&1 || { cat report.txt; return 1; }
  test -s results/sarima_loo/report/figures/figure5.png
  echo "Python $newest: init, forecast, run and report work from a git URL"
}

# Build from a copy, because a build writes into its source, which another install may be using.
mkdir "$scratch/source"
git -C "$checkout" ls-files -z --cached --others --exclude-standard |
  tar -C "$checkout" --null -T - -cf - | tar -C "$scratch/source" -xf -
"$checkout/.venv/bin/python" -m pip wheel --quiet --no-deps --wheel-dir "$scratch" "$scratch/source"
check_oldest &
from_wheel=$!
check_newest &
from_git=$!
status=0
wait $from_wheel || status=1
wait $from_git || status=1
exit $status

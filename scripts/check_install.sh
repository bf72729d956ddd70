#!/usr/bin/env bash
# Installs glucli as a user would, outside the checkout: from a wheel on Python 3.11 with the
# package folder read-only, and from a git URL on Python 3.13.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT

find_python() {
  for candidate in "python$1" "${PYENV_ROOT:-$HOME/.pyenv}"/versions/"$1".*/bin/python; do
    if "$candidate" -c '' 2>/dev/null; then echo "$candidate"; return; fi
  done
  echo "Python $1 is needed for this check. Install it, or add it to PATH." >&2
  return 1
}

install_and_run() {
  local version=$1 requirement=$2 home="$scratch/$1" python
  python=$(find_python "$version")
  "$python" -m venv "$home/env"
  "$home/env/bin/python" -m pip install --quiet --no-compile -c "$checkout/requirements/lock.txt" "$requirement"
  local package=("$home"/env/lib/python*/site-packages/glucli)
  # Root ignores permissions, so a file in the place of each cache folder blocks it as well.
  find "${package[0]}" -type d -exec touch {}/__pycache__ \;
  chmod -R a-w "${package[0]}"
  mkdir "$home/work"
  cd "$home/work"
  export XDG_CACHE_HOME="$home/cache"
  "$home/env/bin/glucli" init arma_sliding
  "$home/env/bin/glucli" run sarima_loo --jobs 1 --set 'models=[sarima, arima]' >run.txt 2>&1 || { cat run.txt; return 1; }
  "$home/env/bin/glucli" report >report.txt 2>&1 || { cat report.txt; return 1; }
  "$home/env/bin/python" -c 'import glucli.numerics.chaos as chaos; chaos._nolds()'
  "$home/env/bin/glucli" forecast simulated-free-living >forecast.txt
  test -s arma_sliding.yaml
  test -e "${package[0]}/py.typed"
  test -s results/sarima_loo/report/figures/figure5.png
  if grep -q ' failed in ' run.txt; then cat run.txt; return 1; fi
  echo "Python $version: init, run, report and forecast work from ${requirement##*/}"
}

# Build from a copy, because a build writes into its source, which another install may be using.
mkdir "$scratch/source"
git -C "$checkout" ls-files -z --cached --others --exclude-standard |
  tar -C "$checkout" --null -T - -cf - | tar -C "$scratch/source" -xf -
"$checkout/.venv/bin/python" -m pip wheel --quiet --no-deps --wheel-dir "$scratch" "$scratch/source"
(install_and_run 3.11 "$(echo "$scratch"/glucli-*.whl)") &
from_wheel=$!
(install_and_run 3.13 "git+file://$checkout") &
from_git=$!
status=0
wait $from_wheel || status=1
wait $from_git || status=1
exit $status

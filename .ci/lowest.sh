# Run calib on the oldest version of each library that pyproject.toml allows.
set -euo pipefail
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH
export CALIB_HOME=$scratch/home

python3 -m venv venv
sed -nE 's/.*"([a-z0-9-]+)(\[[a-z]+\])?>=([0-9.]+)".*/\1==\3/p' "$checkout/pyproject.toml" |
    grep -v hatchling >lowest.txt
venv/bin/pip install --quiet --disable-pip-version-check --no-compile -c lowest.txt "$checkout[cad]"

venv/bin/calib demo >/dev/null
venv/bin/calib examples . >/dev/null
venv/bin/python "$checkout/.ci/lowest.py"
echo "The demo and the designs ran on the oldest libraries"

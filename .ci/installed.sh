# Use calib as a user would: installed from git and from a wheel, outside the checkout.
set -euo pipefail
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH

python3 -m venv venv
pip=(venv/bin/pip --quiet --disable-pip-version-check)

"${pip[@]}" install -c "$checkout/constraints.txt" "git+file://$checkout"
venv/bin/calib demo >/dev/null
echo "The demo ran, installed from git"

"${pip[@]}" uninstall --yes iris-calib
"${pip[@]}" wheel --no-deps --wheel-dir dist "$checkout"
"${pip[@]}" install --no-deps dist/*.whl
venv/bin/calib demo >/dev/null
echo "The demo ran, installed from a wheel"

venv/bin/python "$checkout/.ci/manual.py" "$checkout"

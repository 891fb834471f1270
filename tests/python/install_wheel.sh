#!/usr/bin/env bash
# Builds the Python package as a release would, a wheel from a source distribution, and installs it.
# Usage: install_wheel.sh PYTHON FOLDER
set -euo pipefail

rm -rf "$2"
"$1" -B -m build --no-isolation --outdir "$2/dist" "$(dirname "$0")/../../clients/python"
"$1" -m pip install --quiet --no-index --no-deps --target "$2/site" "$2"/dist/*.whl

#!/usr/bin/env bash
# Puts a wheel that needs no system library into dist/, for python3 or the Python in $PYTHON.
set -euo pipefail
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.."

work=$PWD/build-wheel
rm -rf "$work/bare"
"${PYTHON:-python3}" -m venv --clear "$work/venv"
export PATH=$work/venv/bin:$PATH PIP_DISABLE_PIP_VERSION_CHECK=1
pip install --quiet auditwheel==6.8.2 patchelf==0.19.3.0
pip wheel --no-deps --wheel-dir "$work/bare" --config-settings=build-dir="$work/{wheel_tag}" .
auditwheel repair --wheel-dir dist "$work"/bare/*.whl

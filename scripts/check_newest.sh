#!/usr/bin/env bash
# Run the tests in a copy of this tree, on the newest Python here and with no version pinned.
# Usage: scripts/check_newest.sh [PYTHON]
set -euo pipefail
cd "$(dirname "$0")/.."
copy=build/newest

pythons() {
    compgen -c python3 | grep -E '^python3(\.[0-9]+)?$' || true
    compgen -G "${PYENV_ROOT:-$HOME/.pyenv}/versions/*/bin/python3" || true
}

newest() {
    pythons | sort -u | while read -r python; do
        # pyenv's stand-ins fail for versions that are not selected.
        "$python" -c 'import sys; print(sys.hexversion, sys.executable)' 2>/dev/null || true
    done | sort -n | tail -1 | cut -d' ' -f2-
}

python=${1:-$(newest)}
rm -rf "$copy" && mkdir -p "$copy"
git ls-files -z | tar --null --files-from - -cf - | tar -xf - -C "$copy"
make -C "$copy" install .venv/.tools PYTHON="$python" CONSTRAINTS=
"$copy/.venv/bin/python" --version
"$copy/.venv/bin/pip" freeze | grep -iE '^(cython|matplotlib|numpy|pint|scipy|sympy)=='
export PYTEST_ADDOPTS="-W error::numpy.exceptions.ComplexWarning ${PYTEST_ADDOPTS:-}"
make -C "$copy" test PYTHON="$python" CONSTRAINTS=

#!/usr/bin/env bash
# Install a wheel in a clean environment, and use it there with no compiler.
# Usage: scripts/check_wheel.sh PYTHON WHEEL
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

"$1" -m venv "$scratch/env"
"$scratch/env/bin/pip" install --quiet --disable-pip-version-check --only-binary :all: \
    --no-compile -c "$root/constraints.txt" "$2" hypothesis pytest

cd "$scratch"
alone() { env -i HOME="$scratch" PATH="$scratch/env/bin" FLUXC_CACHE="$scratch/cache" "$@"; }

echo "The tutorial, compared with the output that it shows:"
alone pytest -q -p no:cacheprovider "$root/tests/test_docs.py" -k "examples_do and tutorial"

echo "The catalogue, whose compiled code must all be in the wheel:"
for spec in "$root"/models/[a-z]*.py; do
    name=$(basename "$spec" .py | tr _ -)
    alone fluxc build "$name" --all
done

if find "$scratch/cache" -name '*.so' 2>/dev/null | grep .; then
    echo "A compiler was found after all, so this check shows nothing." >&2
    exit 1
fi

#!/bin/sh
# Builds the sdist, builds a wheel from it, and tests that wheel in an empty environment outside the checkout.
# usage: tests/wheel.sh PYTHON [PYTEST ARGUMENTS]
set -eu

python=$1
shift
project=$(realpath "$(dirname "$0")/..")
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

"$python" -m venv "$folder/venv"
bin=$folder/venv/bin
"$bin/pip" install --quiet build
(cd "$project" && git ls-files -z | xargs -0 tar -c) | tar -x -C "$folder" --one-top-level=checkout
"$bin/python" -m build --outdir "$folder/dist" "$folder/checkout" >"$folder/build.log" 2>&1 || {
    cat "$folder/build.log"
    exit 1
}
wheel=$(ls "$folder"/dist/*.whl)
cd "$folder"

"$bin/pip" install --quiet "$wheel"
"$bin/eegvault" demo
if [ "$(uname -m)" = x86_64 ] && command -v qemu-x86_64 >/dev/null; then
    echo "On a CPU without AVX2:"
    qemu-x86_64 -cpu Nehalem "$bin/python" -W ignore - <<'PYTHON'
import eegvault
from eegvault.codecs.mclp import active_path

assert active_path() == "portable"
vault = eegvault.Vault("plain-cpu")
assert vault.archive("eegvault-demo/sources/sleep.edf").succeeded
assert eegvault.Vault("eegvault-demo/vault").verify().succeeded
print("archived and verified on the portable path")
PYTHON
fi

"$bin/pip" install --quiet "${wheel}[test]"
cd checkout
"$bin/pytest" -q -n 2 --dist worksteal "$@"

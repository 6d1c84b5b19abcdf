#!/bin/sh
# Fuzzes the five published codecs, the general frame and float32 under ASan and UBSan:
#     fuzz/published.sh SECONDS [FOLDER] [libFuzzer flags]
# Needs clang and atheris. FOLDER keeps the build, the corpus and any failing input from run to run.
set -eu

seconds=${1:?usage: fuzz/published.sh SECONDS [FOLDER]}
project=$(realpath "$(dirname "$0")/..")
folder=$(realpath -m "${2:-$project/build/fuzz-published}")
python=${PYTHON:-python3}
shift "$(($# < 2 ? $# : 2))"

mkdir -p "$folder/corpus"
tar -C "$project" --exclude '*.so' --exclude __pycache__ --exclude _native.pyx -c src/eegvault setup.py |
    tar -C "$folder" -x
# mclp's kernels have a fuzzer of their own, so the installed ones will do.
installed=$("$python" -c 'import eegvault; print(*eegvault.__path__)')
cp "$installed"/codecs/mclp/_native.*.so "$folder/src/eegvault/codecs/mclp"
cp "$installed"/_memory_views.*.so "$folder/src/eegvault"
cd "$folder"
CC=clang LDSHARED="clang -shared" "$python" - build_ext --inplace --parallel 4 >build.log <<'BUILD'
from Cython.Build import cythonize
from setuptools import Extension, setup

from setup import DIRECTIVES, FLAGS

FLAGS += ["-O1", "-gline-tables-only", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
FLAGS += ["-fsanitize-coverage=inline-8bit-counters,pc-table"]
modules = [Extension("*", ["src/eegvault/codecs/**/*.pyx"], extra_compile_args=FLAGS)]
modules = cythonize(modules, include_path=["src"], compiler_directives=DIRECTIVES)
setup(ext_modules=modules, package_dir={"": "src"})
BUILD

runtime=$("$python" -c 'import atheris; print(atheris.path())')/asan_with_fuzzer.so
LD_PRELOAD=$runtime ASAN_OPTIONS=detect_leaks=0:malloc_context_size=0:quarantine_size_mb=16 \
    PYTHONMALLOC=malloc OPENBLAS_NUM_THREADS=1 \
    PYTHONPATH="$folder/src:$project" exec "$python" "$project/fuzz/published.py" corpus \
    -max_total_time="$seconds" -max_len=2048 -timeout=20 -entropic_scale_per_exec_time=1 "$@"

#!/bin/sh
# Fuzzes mclp under ASan and UBSan: fuzz/mclp.sh SECONDS [FOLDER] [libFuzzer flags]
# Needs clang with libFuzzer. FOLDER keeps the build, the corpus and any failing input from run to run.
set -eu

seconds=${1:?usage: fuzz/mclp.sh SECONDS [FOLDER]}
project=$(realpath "$(dirname "$0")/..")
folder=$(realpath -m "${2:-$project/build/fuzz-mclp}")
codec=$project/src/eegvault/codecs/mclp/c
sanitizers=fuzzer,address,undefined,float-cast-overflow
shift "$(($# < 2 ? $# : 2))"

mkdir -p "$folder/corpus"
cp "$project"/tests/golden/streams/mclp/*.mclp "$folder/corpus"
cd "$folder"
# Tracing every comparison in the kernels would make a run several times slower.
printf '%s\0' "$project/fuzz/mclp_target.c" "$codec"/paths/*.c "$codec"/*.c |
    xargs -0 -n 1 -P 3 clang -c -O1 -gline-tables-only -fwrapv -I "$codec" -DMCLP_KEPT_BYTES=0 \
        -fsanitize=$sanitizers -fno-sanitize-recover=all -fno-sanitize-coverage=trace-cmp
clang -fsanitize=$sanitizers ./*.o -lm -o fuzzer
ASAN_OPTIONS=quarantine_size_mb=32:malloc_context_size=5 \
    exec ./fuzzer corpus -max_total_time="$seconds" -timeout=20 -entropic_scale_per_exec_time=1 "$@"

#!/usr/bin/env bash
# Writes what the verbs print for the examples into FOLDER, so that two builds can be compared with `diff -r`.
# Usage: outputs.sh PROGRAM FOLDER
set -euo pipefail
program=$(realpath "$1")
mkdir -p "$2"
folder=$(realpath "$2")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$(dirname "$0")/../.."
cp -r data config/examples tests/releases/0.1.0 "$scratch"
cd "$scratch"

without_times() {
    sed -E 's/[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9:.]+Z?)?/TIME/g' "$1"
}

# record NAME ARGUMENT...: the output and the exit code.
record() {
    local code=0
    "$program" "${@:2}" >output 2>&1 || code=$?
    echo "exit $code" >>output
    without_times output >"$folder/$1"
}

# report NAME ARGUMENT...
report() {
    "$program" report "${@:2}" -o report.html >/dev/null 2>&1
    without_times report.html >"$folder/$1"
    rm report.html
}

# analyses NAME SOURCE...
analyses() {
    record "$1-fit.txt" fit "${@:2}"
    record "$1-fit.json" fit "${@:2}" --json
    report "$1-report.html" "${@:2}"
}

published=(data/twisted_pairs.csv --campaign examples/twisted-pairs.toml)
analyses pairs "${published[@]}"
analyses pairs-default data/twisted_pairs.csv
analyses films data/pei_films.csv
analyses release pinned --db 0.1.0/bench.db
record release-export.csv export pinned --db 0.1.0/bench.db
report compare.html data/twisted_pairs.csv --compare data/pei_films.csv
record predict.txt predict "${published[@]}" --voltage 1.2kV --frequency 6kHz --temperature 100degC
record plan.txt plan "${published[@]}"
record plan.json plan "${published[@]}" --json

for example in examples/*.toml; do
    record "check-${example##*/}.txt" check "$example"
done

# simulate EXAMPLE CAMPAIGN
simulate() {
    "$program" run "examples/$1.toml" --simulate --db "$1.db" >/dev/null 2>&1
    record "$1-export.csv" export "$2" --db "$1.db"
    analyses "$1" "$2" --db "$1.db"
}

simulate adaptive adaptive
simulate starter-campaign my-campaign

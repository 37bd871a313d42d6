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

# record NAME ARGUMENT...: the output and the exit code, without the time of day.
record() {
    local code=0
    "$program" "${@:2}" >output 2>&1 || code=$?
    echo "exit $code" >>output
    sed -E 's/[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9:.]+Z?/TIME/g' output >"$folder/$1"
}

# analyses NAME SOURCE...
analyses() {
    record "$1-fit.txt" fit "${@:2}"
    record "$1-fit.json" fit "${@:2}" --json
    "$program" report "${@:2}" -o report.html >/dev/null 2>&1
    sed -E 's/[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9:.]+Z?/TIME/g' report.html >"$folder/$1-report.html"
    rm report.html
}

published=(data/twisted_pairs.csv --campaign examples/twisted-pairs.toml)
analyses pairs "${published[@]}"
analyses pairs-default data/twisted_pairs.csv
analyses films data/pei_films.csv
analyses release --db 0.1.0/bench.db
record release-export.csv export --db 0.1.0/bench.db
record compare.html report data/twisted_pairs.csv --compare data/pei_films.csv -o /dev/stdout
record predict.txt predict "${published[@]}" --voltage 1.2kV --frequency 6kHz --temperature 100degC
record plan.txt plan "${published[@]}"
record plan.json plan "${published[@]}" --json

for example in examples/*.toml; do
    record "check-${example##*/}.txt" check "$example"
done

for campaign in adaptive starter-campaign; do
    "$program" run "examples/$campaign.toml" --simulate --db "$campaign.db" >/dev/null 2>&1
    record "$campaign-export.csv" export --db "$campaign.db"
    analyses "$campaign" --db "$campaign.db"
done

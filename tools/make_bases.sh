#!/usr/bin/env bash
# Makes the shipped bases of the named systems that are missing from hpcqed/data, each from the one before.
set -euo pipefail
cd "$(dirname "$0")/.."
python=${PYTHON:-.venv/bin/python}

declare -A sizes=(
    [he]="10 25 50 100 150 200 300 400"
    [li+]="50 100 150 200 300 400"
    [be2+]="50 100 150 200 250 300"
    [ar16+]="25 50 100 150 200 300 400"
    [li]="25 50 100 200 300 500 700 1000"
    [h2]="50 100 200 300 400 500 600"
    [h3+]="50 100 150 200 300 400"
    [heh+]="50 100 200 300 450 600 800"
    [kr34+]="50 100 150 200"
    [xe52+]="50 100 150 200"
    [u90+]="50 100 150 200 300"
    [he_2s1]="50 100 200 300"
    [he_2s3]="50 100 150 200"
)

for system in "$@"; do
    start=()
    for size in ${sizes[$system]}; do
        file=hpcqed/data/$system-$size.ecg
        case $system in
        kr34+ | xe52+ | u90+) extra=(--relativistic --hamiltonian dcb --p-functions $((size / 4))) ;;
        he_2s1) extra=(--state 1) ;;
        li) extra=(--polish 8) ;;
        *) extra=() ;;
        esac
        [ -e "$file" ] || "$python" -m hpcqed optimize "$system" "${start[@]}" --size "$size" --polish 16 \
            "${extra[@]}" --output "$file"
        start=(--basis "$file")
    done
done

#!/usr/bin/env bash
# Usage: reports.sh prepare | compare | plain WORKLOAD | logged WORKLOAD
# The benchmark's side of `sump compare` and SUMP_LOG. It prints figures as a worker does.
set -euo pipefail
cd "$(dirname "$0")/../.."

sump=target/release/sump
if [[ $1 == prepare ]]; then
    exec cargo build --release --quiet -p sump-cli
fi
[[ -x $sump ]] || { echo "run bench/scripts/reports.sh prepare first" >&2 && exit 1; }

work() {
    $sump worker "$1" | sed -E 's/.*"checksum":([0-9]+),"seconds":([^,]+),.*/checksum \1\nseconds \2/'
}

case $1 in
compare)
    start=$EPOCHREALTIME
    $sump compare >/dev/null
    awk -v start="$start" -v end="$EPOCHREALTIME" 'BEGIN { print "seconds", end - start }'
    ;;
plain) work "$2" ;;
logged)
    log=$(mktemp)
    trap 'rm -f "$log"' EXIT
    SUMP_LOG=$log work "$2"
    echo "lines $(($(wc -l <"$log")))"
    ;;
esac

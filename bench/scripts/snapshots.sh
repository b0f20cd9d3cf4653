#!/usr/bin/env bash
# Usage: snapshots.sh prepare | write OBJECTS | inspect FILE | devtools FILE
# The benchmark's side of heap snapshots that needs Node. FILE is small, large or chain.
set -euo pipefail
cd "$(dirname "$0")/../.."

tools=tools/snapshots
folder=bench/target/snapshots
node=(node --max-old-space-size=16384)

# Runs a reader on a file, and prints its figures as a worker does.
measure() {
    local file=$folder/$1.heapsnapshot start=$EPOCHREALTIME
    [[ -f $file ]] || { echo "run bench/scripts/snapshots.sh prepare first" >&2 && exit 1; }
    "$2" "$file" >/dev/null
    awk -v start="$start" -v end="$EPOCHREALTIME" 'BEGIN { print "seconds", end - start }'
    echo "file_bytes $(($(wc -c <"$file")))"
}

inspect() { target/release/sump inspect "$1" --json; }
devtools() { "${node[@]}" $tools/read.js "$1"; }

case $1 in
prepare)
    mkdir -p $folder
    cargo build --release --quiet -p sump-cli
    [[ -d $tools/node_modules ]] || npm run --silent --prefix $tools setup
    # Node has about 46,000 nodes of its own, so the large files have ten times the small one's.
    for file in "small tree 200000" "large tree 2414000" "chain chain 2414000"; do
        read -r name shape objects <<<"$file"
        [[ -f $folder/$name.heapsnapshot ]] ||
            "${node[@]}" $tools/write.js "$shape" "$objects" "$folder/$name.heapsnapshot" >/dev/null
    done
    ;;
write)
    file=$(mktemp)
    trap 'rm -f "$file"' EXIT
    "${node[@]}" $tools/write.js tree "$2" "$file"
    ;;
inspect) measure "$2" inspect ;;
devtools) measure "$2" devtools ;;
esac

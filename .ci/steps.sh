# What the scripts in this folder share. They source it from the root of the repository.
# shellcheck shell=bash

# step COMMAND... runs a command under a heading.
step() {
    printf '\n== %s (at %ds of .ci/%s)\n' "$*" "$SECONDS" "${0##*/}"
    "$@"
}

logs=$PWD/target/logs
declare -A started

# beside COMMAND... starts work that waits on the network, or uses one core. The script outlasts it.
beside() {
    mkdir -p "$logs"
    "$@" >"$logs/$*.log" 2>&1 &
    started[$*]=$!
    trap wait EXIT
}

# await COMMAND... shows the output of what `beside` started, once it has ended, and fails if it did.
await() {
    local status=0
    wait "${started[$*]}" || status=$?
    printf '\n== %s (ended by %ds of .ci/%s)\n' "$*" "$SECONDS" "${0##*/}"
    cat "$logs/$*.log"
    return "$status"
}

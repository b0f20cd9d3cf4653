#!/usr/bin/env bash
# Usage: node.sh prepare | SIDE WORKLOAD
# The benchmark's side of sump-node, on the Node that is first on the path. SIDE is sump or napi.
set -euo pipefail
cd "$(dirname "$0")/../../crates/sump-node"

addon=target/release/libsump_node_bench.so
if [[ $1 == prepare ]]; then
    exec cargo build --release --quiet -p sump-node-bench
fi
[[ -f $addon ]] || { echo "run bench/scripts/node.sh prepare first" >&2 && exit 1; }
exec node bench/run.mjs $addon "$@"

#!/usr/bin/env bash
# Usage: boehm.sh prepare | LIBRARY WORKLOAD
# The benchmark's side of sump-boehm. LIBRARY is sump or libgc.
set -euo pipefail
cd "$(dirname "$0")/../.."

folder=$PWD/bench/target/boehm
export XDG_CACHE_HOME=$folder

if [[ $1 == prepare ]]; then
    mkdir -p "$folder/sump"
    cargo build --release --quiet -p sump-boehm
    cp target/release/libsump_boehm.so "$folder/sump/libgc.so.1"
    cc -O2 -o "$folder/workloads" bench/boehm/workloads.c -lgc -pthread
    cp "$(rustc --print sysroot)/share/doc/rust/html/book/print.html" "$folder/book.html"
    exec guile-3.0 bench/boehm/terms.scm 0 >/dev/null
fi

[[ -f $folder/book.html ]] || { echo "run bench/scripts/boehm.sh prepare first" >&2 && exit 1; }
[[ $1 == libgc ]] || export LD_LIBRARY_PATH=$folder/sump
case $2 in
w3m) exec w3m -dump -cols 100 "$folder/book.html" ;;
guile) exec guile-3.0 bench/boehm/terms.scm 3000 ;;
*) exec "$folder/workloads" "$2" ;;
esac

#!/usr/bin/env bash
# Builds sump-boehm, and installs it under PREFIX, or under $DESTDIR/PREFIX for a package.
set -euo pipefail

if [[ $# != 1 || -z $1 || $1 == -* ]]; then
    echo "usage: $0 PREFIX" >&2
    exit 2
fi
if [[ $(uname -sm) != 'Linux x86_64' ]]; then
    echo "$0: sump-boehm needs x86-64 Linux" >&2
    exit 1
fi
prefix=$(realpath --canonicalize-missing --no-symlinks "$1")
root=${DESTDIR:-}$prefix
crate=$(dirname "$(realpath "$0")")
workspace=$(cargo locate-project --workspace --message-format plain --manifest-path "$crate/Cargo.toml")
target=${CARGO_TARGET_DIR:-$(dirname "$workspace")/target}

cargo build --release --locked --manifest-path "$crate/Cargo.toml" --target-dir "$target"
package=$(cargo pkgid --manifest-path "$crate/Cargo.toml")

# The headers and the link have folders of their own, so they hide libgc only from who asks.
install -D -m 755 -t "$root/lib" "$target/release/libsump_boehm.so"
install -D -m 644 -t "$root/lib" "$target/release/libsump_boehm.a"
install -D -m 644 -t "$root/include/sump-boehm" "$crate"/include/*.h
install -D -m 644 -t "$root/include/sump-boehm/gc" "$crate"/include/gc/*.h
install -d "$root/lib/sump-boehm" "$root/lib/pkgconfig"
ln -sf ../libsump_boehm.so "$root/lib/sump-boehm/libgc.so.1"

description=$(<"$crate/sump-boehm.pc.in")
description=${description/@VERSION@/"${package##*[#@]}"}
printf '%s\n' "${description/@PREFIX@/"${prefix// /\\ }"}" >"$root/lib/pkgconfig/sump-boehm.pc"

echo "Installed. To run a program that was linked to libgc:"
echo "    LD_LIBRARY_PATH=$prefix/lib/sump-boehm PROGRAM"

#!/usr/bin/env bash
# Installs the matrix's runtimes from Debian's packages, checks its programs with warnings as
# errors, and compiles them. Uses sudo if something is missing and you are not root.
set -euo pipefail
cd "$(dirname "$0")"

packages=(make gcc pkg-config libgc-dev default-jdk-headless golang-go nodejs python3
    lua5.4 lua-system ocaml erlang-base)
missing=()
for package in "${packages[@]}"; do
    [[ $(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
        missing+=("$package")
done
if ((${#missing[@]})); then
    apt=(apt-get -qq)
    ((EUID == 0)) || apt=(sudo "${apt[@]}")
    "${apt[@]}" update
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}"
fi

make --silent lint all

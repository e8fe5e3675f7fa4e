#!/usr/bin/env bash
# Usage: with-oldest-peers.sh <command> [arguments]
# Runs a command in a copy of the work tree whose peer dependencies are the oldest that package.json allows,
# TypeORM 0.3 among them. Unlike a module alias, a copy also holds for child processes and for the compiler.
set -euo pipefail
cd "$(dirname "$0")/.."

cache=${XDG_CACHE_HOME:-$HOME/.cache}/typeorm-favoritor
installed=$cache/oldest-peers-$(cksum <package-lock.json | cut -d' ' -f1)
mkdir -p "$cache"
copy=$(mktemp -d "$cache/tree-XXXXXX")
trap 'rm -rf "$copy"' EXIT

read -ra oldest < <(node -p '
  Object.entries(require("./package.json").peerDependencies)
    .map(([name, range]) => `${name}@${range.match(/[\d.]+/)}`)
    .join(" ")')
echo "Peers: ${oldest[*]}" >&2

if [[ ! -e $installed ]]; then
  staging=$(mktemp -d "$cache/packages-XXXXXX")
  cp package.json package-lock.json "$staging"
  (cd "$staging" && npm install --save-dev --save-exact --ignore-scripts --loglevel=error "${oldest[@]}" >&2)
  # Linked only when complete, so that a run beside this one never finds half an installation.
  ln -sfn "$staging" "$installed"
fi

tar -c --exclude=./node_modules --exclude=./dist . | tar -x -C "$copy"
ln -s "$installed/node_modules" "$copy/node_modules"
cd "$copy"
PATH=$copy/node_modules/.bin:$PATH "$@"

#!/usr/bin/env bash
# Fails if a Go program written against an earlier release could fail to build against this tree.
#
# Needs Go, and a clone whose history has the releases. It installs apidiff in the user's cache folder.
set -euo pipefail
cd "$(dirname "$0")/.."

releases=([1]=35427eb52b978fb349b9ead3a78f9aad51331e42 [2]=a787909042ac7b2f009df39c4145dff2eaa3ec3d)
version=v0.0.0-20261211212107-2c960c75c82f
tools=${XDG_CACHE_HOME:-$HOME/.cache}/kstar-ci/apidiff-$version

fail() { echo "api-check: $*" >&2; exit 1; }

[[ -x $tools/apidiff ]] || GOBIN=$tools go install "golang.org/x/exp/cmd/apidiff@$version"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
module=$(go list -m)

for number in "${!releases[@]}"; do
  commit=${releases[number]}
  if ! git cat-file -e "$commit" 2>/dev/null && [[ $(git rev-parse --is-shallow-repository) == true ]]; then
    git fetch --quiet --unshallow
  fi
  git cat-file -e "$commit" 2>/dev/null || fail "release $number ($commit) is not in this clone's history"
  mkdir "$work/$number"
  git archive "$commit" | tar -x -C "$work/$number"
  rm -r "$work/$number/cmd" "$work/$number/examples" # No program can import a command.
  (cd "$work/$number" && "$tools/apidiff" -m -w "$work/$number.api" "$module")

  # apidiff exits with 0 whatever it finds, and names on standard error each internal package that it skips.
  changes=$("$tools/apidiff" -m -incompatible "$work/$number.api" "$module" 2>"$work/log") || fail "$(cat "$work/log")"
  [[ -z $changes ]] || fail "these changes break programs written against release $number:"$'\n'"$changes"
  echo "The Go API is compatible with release $number."
done

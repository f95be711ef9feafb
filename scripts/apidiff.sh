#!/usr/bin/env bash
# Fails if an exported Go name of the last release is gone or has changed its type.
set -euo pipefail
cd "$(dirname "$0")/.."

released=bfa3e1e
module=github.com/stabcheck/stabcheck

if ! git cat-file -e "$released^{commit}" 2>/dev/null; then
	echo "the released commit $released is not in this clone; run git fetch --unshallow" >&2
	exit 1
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
GOBIN=$work go install golang.org/x/exp/cmd/apidiff@v0.0.0-20261121134650-e1094eeca1b5

mkdir "$work/released"
git archive "$released" | tar -x -C "$work/released"
(cd "$work/released" && "$work/apidiff" -m -w "$work/released.api" "$module")

# apidiff exits 0 whatever it finds, and lists on standard error the internal packages that it skips.
"$work/apidiff" -m -incompatible "$work/released.api" "$module" >"$work/broken" 2>"$work/log" || { cat "$work/log" >&2; exit 1; }
if [ -s "$work/broken" ]; then
	echo "exported names of the release $released are broken:"
	cat "$work/broken"
	exit 1
fi

#!/usr/bin/env bash
# Builds release archives in dist/: scripts/release.sh VERSION [OS/ARCH...]
set -euo pipefail
cd "$(dirname "$0")/.."
version=${1:?usage: scripts/release.sh VERSION [OS/ARCH...]}
shift
[ $# -gt 0 ] || set -- linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir -p dist
for target; do
	name="stabcheck-$version-${target/\//-}"
	mkdir "$stage/$name"
	CGO_ENABLED=0 GOOS=${target%/*} GOARCH=${target#*/} go build -trimpath -o "$stage/$name/" \
		-ldflags "-s -w -X github.com/stabcheck/stabcheck/cmd/stabcheck/internal/release.version=$version" ./cmd/stabcheck
	cp -R README.md CONTRIBUTING.md docs examples scripts/sweep.sbatch "$stage/$name"
	tar -C "$stage" -czf "$stage/$name.tar.gz" "$name"
	mv "$stage/$name.tar.gz" dist/
	echo "dist/$name.tar.gz"
done

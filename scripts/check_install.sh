#!/usr/bin/env bash
# Installs the last commit as users would, from git and from its crates, and runs the demo with each.
# Arguments go to `cargo install`:  scripts/check_install.sh [--debug ...]
set -euo pipefail
repository=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$repository/target/install}
cd "$scratch"

git clone --quiet "$repository" clone
cargo install --locked --root from-git --git "file://$scratch/clone" sonobake "$@"

(cd clone && cargo package --workspace --no-verify --target-dir ../packed)
mkdir crates
for crate in packed/package/*.crate; do tar -xzf "$crate" -C crates; done
# Only the crates are left to build from. They stand in for the registry's.
rm -rf clone
patches=()
for name in format trace runtime; do
    patches+=(--config "patch.crates-io.sonobake-$name.path='$(echo "$PWD"/crates/sonobake-$name-*)'")
done
cargo install --root from-crates --path crates/sonobake-[0-9]* "${patches[@]}" "$@"

for root in from-git from-crates; do
    "$root/bin/sonobake" demo "$root/demo" --quality draft --no-cache
done
cmp from-{git,crates}/demo/level.pack
cmp from-{git,crates}/demo/walk.wav
echo "Both installs give the same demo."

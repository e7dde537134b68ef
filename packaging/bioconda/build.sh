#!/usr/bin/env bash
set -euo pipefail
export LIBCLANG_PATH=$BUILD_PREFIX/lib
cargo-bundle-licenses --format yaml --output THIRDPARTY.yml
make install PREFIX="$PREFIX"

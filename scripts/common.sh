# shellcheck shell=bash
# Shared by the scripts beside it: where the build cache is, and which compiler builds the wasm.
set -euo pipefail

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cd "$ROOT"

CACHE=${GRANTBOOK_BUILD_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/grantbook}
export CARGO_TARGET_DIR=$CACHE/host
export GRANTBOOK_SITE=$CACHE/site
# The first exists only where the installed Node.js is too old.
export PATH=$CACHE/node/bin:$CACHE/tools/bin:$PATH
export SCIM2=$CACHE/python/bin/scim2 AIOSMTPD=$CACHE/python/bin/aiosmtpd
export TOOLS_PYTHON=$CACHE/python/bin/python EXAMPLES_PYTHON=$CACHE/examples
export TRAEFIK=$CACHE/traefik/bin/traefik ENVOY=$CACHE/envoy/bin/envoy
WASM_TARGET_DIR=$CACHE/wasm
WASM_TARGET=wasm32-unknown-unknown
# Every development build names the same packages and features, so that all share what is compiled.
DEVELOPMENT=(--locked --workspace --no-default-features)
DEBIAN_WASM_LINKER=wasm-ld-22
DEBIAN_WASM_PACKAGES=(rustc-web cargo-web rust-web-src lld-22)

say() { printf '==> %s\n' "$*" >&2; }
fail() { printf 'error: %s\n' "$*" >&2; exit 1; }
has() { command -v "$1" >/dev/null 2>&1; }

# install_from_pypi FOLDER REQUIREMENTS, into a virtual environment of the build cache.
install_from_pypi() {
  local venv=$CACHE/$1
  cmp -s "$2" "$venv/installed" && return
  say "Installing what $2 lists into the build cache"
  python3 -m venv --clear "$venv"
  "$venv/bin/pip" install --quiet --disable-pip-version-check --requirement "$2" >&2
  cp "$2" "$venv/installed"
}

has_wasm_target() {
  [ -d "$(rustc --print target-libdir --target "$WASM_TARGET" 2>/dev/null)" ]
}

has_debian_wasm() {
  [ -x /usr/bin/cargo ] && has "$DEBIAN_WASM_LINKER" &&
    [ -d "$(/usr/bin/rustc --print sysroot 2>/dev/null)/lib/rustlib/src/rust/library" ]
}

# Runs a cargo command for the browser half. Without a prebuilt wasm target, Debian's compiler
# builds the standard library from Debian's matching source.
wasm_cargo() {
  local command=$1
  shift
  local arguments=(--locked --package grantbook-frontend --target "$WASM_TARGET" --target-dir "$WASM_TARGET_DIR")
  if has_wasm_target; then
    cargo "$command" "${arguments[@]}" "$@"
  else
    # CARGO_HOME/bin is searched for subcommands before PATH, and holds rustup's clippy.
    local program=/usr/bin/cargo
    [ "$command" = clippy ] && program=/usr/bin/cargo-clippy
    PATH=/usr/bin:$PATH CARGO=/usr/bin/cargo RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 \
      CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=$DEBIAN_WASM_LINKER \
      "$program" "$command" -Zbuild-std=std,panic_abort "${arguments[@]}" "$@"
  fi
}

# Cargo judges freshness by file times, which say nothing across two checkouts that share a cache.
forget_other_checkout() {
  mkdir -p "$CACHE"
  [ "$(cat "$CACHE/checkout" 2>/dev/null)" = "$ROOT" ] && return
  find "$CACHE" -maxdepth 5 -path '*/.fingerprint/grantbook-*' -prune -exec rm -rf {} +
  echo "$ROOT" >"$CACHE/checkout"
}
forget_other_checkout

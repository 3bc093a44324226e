#!/usr/bin/env bash
# Installs what the tests run: Debian's apache2, nginx, php-fpm, caddy and chromium, and the current Caddy.
# With --releases, also the releases of Caddy between those two.
# It does nothing when they are all there. What cannot be installed is named, and is an error only under CI.
set -uo pipefail

current=2.11.9
between=(2.8.4 2.10.0)
export PATH="$PATH:/usr/local/sbin:/usr/sbin:/usr/local/go/bin"
failed=

fail() {
  echo "install-servers: $1" >&2
  failed=1
}

is_installed() {
  case $1 in
    apache2) command -v apache2 || command -v httpd ;;
    php-fpm) compgen -c php-fpm ;;
    chromium) [[ -n ${CHROMIUM:-} ]] || command -v chromium ;;
    *) command -v "$1" ;;
  esac >/dev/null
}

# Runs as root. The tests start servers of their own, so Debian is told not to start these.
install_packages() {
  local policy=/usr/sbin/policy-rc.d
  if [[ ! -e $policy ]]; then
    trap 'rm -f /usr/sbin/policy-rc.d' EXIT
    printf '#!/bin/sh\nexit 101\n' >"$policy" && chmod +x "$policy"
  fi
  export DEBIAN_FRONTEND=noninteractive
  apt-get update -qq
  apt-get install -y -qq --no-install-recommends "$@" >/dev/null || return
  # Nor at the next boot. Only packages that were missing are touched.
  command -v systemctl >/dev/null || return 0
  for package; do
    [[ $package == php-fpm ]] && package=$(basename /lib/systemd/system/php*-fpm.service)
    systemctl disable --quiet "$package" 2>/dev/null
  done
  return 0
}

as_root() {
  local script
  script="$(declare -f "$1"); \"\$@\""
  if [[ $EUID == 0 ]]; then bash -c "$script" bash "$@"; else sudo -n bash -c "$script" bash "$@"; fi
}

missing=()
for package in apache2 nginx php-fpm caddy chromium; do is_installed "$package" || missing+=("$package"); done

if ((${#missing[@]} > 0)); then
  if ! command -v apt-get >/dev/null; then
    fail "this is not Debian; install ${missing[*]} yourself."
  elif [[ $EUID != 0 ]] && ! sudo -n true 2>/dev/null; then
    fail "root is needed for: sudo apt-get install ${missing[*]}"
  else
    echo "Installing ${missing[*]}"
    as_root install_packages "${missing[@]}" || fail "apt-get could not install ${missing[*]}."
  fi
fi

build_caddy() {
  local folder="${XDG_CACHE_HOME:-$HOME/.cache}/caddify/caddy-$1"
  if [[ -x $folder/caddy ]]; then
    return
  elif ! command -v go >/dev/null; then
    fail "Go is needed to build Caddy $1. Install it, or put that Caddy at $folder/caddy."
  else
    echo "Building Caddy $1 into $folder, which takes a few minutes"
    GOBIN=$folder go install "github.com/caddyserver/caddy/v2/cmd/caddy@v$1" || fail "Caddy $1 could not be built."
  fi
}

[[ -n ${CADDY:-} ]] || build_caddy "$current"
if [[ ${1:-} == --releases ]]; then
  for version in "${between[@]}"; do build_caddy "$version"; done
fi

[[ -z $failed || -z ${CI:-} ]]

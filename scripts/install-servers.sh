#!/usr/bin/env bash
# Installs what the tests run: Debian's apache2, nginx, php-fpm and caddy, and the current Caddy.
# It does nothing when they are all there. What cannot be installed is named, and is an error only under CI.
set -uo pipefail

version=2.11.9
current="${XDG_CACHE_HOME:-$HOME/.cache}/caddify/caddy-$version"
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
for package in apache2 nginx php-fpm caddy; do is_installed "$package" || missing+=("$package"); done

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

if [[ -z ${CADDY:-} && ! -x $current/caddy ]]; then
  if ! command -v go >/dev/null; then
    fail "Go is needed to build Caddy $version. Install it, or name a Caddy in \$CADDY."
  else
    echo "Building Caddy $version into $current, which takes a few minutes"
    GOBIN=$current go install "github.com/caddyserver/caddy/v2/cmd/caddy@v$version" || fail "Caddy $version could not be built."
  fi
fi

[[ -z $failed || -z ${CI:-} ]]

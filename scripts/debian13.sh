#!/usr/bin/env bash
# Runs ./run inside a Debian 13 root (QGIS 3.40, numpy 2), which it first makes if need be:
#   sudo scripts/debian13.sh test
set -euo pipefail

ROOT=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.." && pwd)
# shellcheck source=scripts/environment.sh
source "$ROOT/scripts/environment.sh"
GUEST=${OREBODY_DEBIAN13:-/var/cache/orebody/debian13}

configured_mirror() {
    apt-get update -qq >&2 || true
    # shellcheck disable=SC2016
    apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p
}

make_guest() {
    [ ! -f "$GUEST/.complete" ] || return 0
    install_system_packages debootstrap debian-archive-keyring
    local mirror=${OREBODY_DEBIAN_MIRROR:-$(configured_mirror)}
    [ -n "$mirror" ] || fail "apt has no Debian mirror here. Set OREBODY_DEBIAN_MIRROR."
    echo "orebody: making a Debian 13 root in $GUEST" >&2
    mkdir -p "$GUEST"
    unshare --mount debootstrap --variant=minbase --include=ca-certificates,python3 \
        trixie "$GUEST" "$mirror" >"$GUEST.log" || fail "debootstrap failed: see $GUEST.log"
    echo force-unsafe-io >"$GUEST/etc/dpkg/dpkg.cfg.d/unsafe-io"
    # Packages must not start services on the host.
    printf '#!/bin/sh\nexit 101\n' >"$GUEST/usr/sbin/policy-rc.d"
    chmod +x "$GUEST/usr/sbin/policy-rc.d"
    touch "$GUEST/.complete"
}

# The guest reaches packages the way the host does.
copy_network_settings() {
    for path in /etc/resolv.conf /etc/hosts /etc/pip.conf /etc/xdg/pip "$HOME/.config/pip" \
        /usr/local/share/ca-certificates /etc/ssl/certs/ca-certificates.crt; do
        [ ! -e "$path" ] || cp -rL --parents --remove-destination "$path" "$GUEST"
    done
    apt-config dump | grep -i '^Acquire::https\?::Proxy' >"$GUEST/etc/apt/apt.conf.d/proxy" || true
}

enter_guest() {
    local shared
    shared=$(dirname "$ROOT")/shared
    mount --bind "$GUEST" "$GUEST"
    for path in /proc /dev /sys "$ROOT" "$shared"; do
        [ -d "$path" ] || continue
        mkdir -p "$GUEST$path"
        mount --rbind "$path" "$GUEST$path"
    done
    exec chroot "$GUEST" env --chdir="$ROOT" -u PYTHONPATH -u XDG_RUNTIME_DIR -u TMPDIR \
        LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin ./run "$@"
}

[ "$(id -u)" -eq 0 ] || fail "making and entering a Debian root needs root: use sudo."
if [ "${1:-}" = --in-own-namespace ]; then
    shift
    enter_guest "$@"
fi
make_guest
copy_network_settings
# The mounts live in a namespace of their own, so they end with the command.
exec unshare --mount "$BASH" "${BASH_SOURCE[0]}" --in-own-namespace "$@"

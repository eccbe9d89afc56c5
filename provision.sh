#!/bin/sh
# Install what mplslab needs on Debian, and mplslab itself into the environment at $1.
# With `test` as $2, also what the tests need. Running it again does only what is missing.
# Without root, or without apt, it installs only the environment, which is enough to simulate.
set -eu
checkout=$(cd "$(dirname "$0")" && pwd)
environment=${1:?usage: provision.sh ENVIRONMENT [test]}
packages="python3-venv openvswitch-switch mininet iperf3 ethtool iproute2 iputils-ping"
extras=""
if [ "${2:-}" = test ]; then
    packages="$packages chromium fonts-dejavu-core git shellcheck"
    extras="[test]"
fi

fail() {
    echo "mplslab: $1" >&2
    exit 3
}

is_root() {
    [ "$(id -u)" = 0 ]
}

install_packages() {
    missing=""
    for package in $packages; do
        dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
            missing="$missing $package"
    done
    [ -n "$missing" ] || return 0
    echo "Installing$missing ..." >&2
    # Unasked, iperf3 does not start its daemon. A new machine may still be running its own apt.
    export DEBIAN_FRONTEND=noninteractive
    apt="apt-get -qq -y -o DPkg::Lock::Timeout=300"
    # One unreachable source fails the update, though the others may have all that is needed.
    $apt update >/dev/null || true
    # shellcheck disable=SC2086
    $apt install --no-install-recommends $missing </dev/null >/dev/null ||
        fail "apt could not install$missing: see its message above"
}

# Under sudo, what goes into the caller's own folder is written as the caller.
as_owner() {
    if is_root && [ "$(stat -c %u "$(dirname "$environment")")" = "${SUDO_UID:-}" ]; then
        HOME=$(getent passwd "$SUDO_UID" | cut -d: -f6) \
            setpriv --reuid "$SUDO_UID" --regid "$SUDO_GID" --init-groups "$@"
    else
        "$@"
    fi
}

find_python() {
    for python in /usr/bin/python3 python3 python3.13 python3.12 python3.11; do
        "$python" -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null &&
            return
    done
    fail "this needs Python 3.11 or later with venv; on Debian, put sudo in front to install it"
}

install_environment() {
    # The stamp changes with the dependencies, and when the checkout moves.
    stamp="$checkout $(cat "$checkout/pyproject.toml" "$checkout/setup.py" | cksum) $extras"
    ! grep -qsF "$stamp" "$environment/provisioned" || return 0
    find_python
    echo "Installing mplslab into $environment ..." >&2
    as_owner "$python" -m venv "$environment" >&2 ||
        fail "cannot write $environment: put sudo in front, or name another folder in MPLSLAB_VENV"
    # An environment that has the dependencies can build with its own setuptools, and so offline.
    set -- "$environment/bin/python" -m pip install --quiet --editable "$checkout$extras"
    as_owner "$@" --no-index --no-build-isolation --check-build-dependencies >/dev/null 2>&1 ||
        as_owner "$@" >&2 ||
        fail "pip could not install mplslab: see its message above"
    echo "$stamp" | as_owner tee "$environment/provisioned" >/dev/null
}

# sudo searches /usr/local/bin, and no environment. Another mplslab there is left alone.
link_command() {
    link=/usr/local/bin/mplslab
    if [ ! -e "$link" ] && ln -sf "$(cd "$environment" && pwd)/bin/mplslab" "$link" 2>/dev/null; then
        echo "Linked $link, so that \`mplslab\` works in any folder." >&2
    fi
}

if is_root && command -v apt-get >/dev/null; then install_packages; fi
install_environment
if is_root && [ -z "$extras" ]; then link_command; fi

#!/bin/sh
# Installs AUTO-07p where that is allowed, then chimauto and its test tools into .venv.
# Arguments name further extras, as in: ./install.sh bifpy
set -eu
cd "$(dirname "$0")"

packages="auto-07p gfortran libopenblas-dev"
install_packages() {
    command -v apt-get >/dev/null || return 1
    if [ "$(id -u)" = 0 ]; then admin="env"
    elif sudo -n true 2>/dev/null; then admin="sudo -n env"
    else return 1
    fi
    $admin apt-get update -qq || true
    # shellcheck disable=SC2086
    $admin DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}
installed() {
    for package; do
        dpkg-query --show --showformat='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || return 1
    done
}

# shellcheck disable=SC2086
if ! installed $packages && ! install_packages $packages; then
    echo "AUTO-07p is not installed, so chimauto will use its native engine. To add it:" >&2
    echo "    sudo apt-get install $packages" >&2
fi

python="${PYTHON:-python3}"
"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' || {
    echo "chimauto needs Python 3.11 or later; name one, as in PYTHON=python3.12 $0" >&2
    exit 1
}
[ -x .venv/bin/pip ] || "$python" -m venv .venv || {
    install_packages python3-venv && "$python" -m venv .venv
}
extras="dev"
for extra; do extras="$extras,$extra"; done
.venv/bin/pip install --quiet --editable ".[$extras]"

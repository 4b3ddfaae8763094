#!/bin/sh
# From a fresh Debian machine to a running adcscope: installs what is missing, builds in build/,
# and runs what was asked for.
set -eu
cd "$(dirname "$0")"

build_packages="gcc libc6-dev make autoconf automake pkgconf libzstd-dev libzip-dev libisal-dev
    libdeflate-dev libpcap0.8-dev libncurses-dev libjansson-dev libinih-dev libpng-dev
    libkissfft-dev"
peer_packages="python3 python3-numpy sigrok-cli gtkwave tmux zstd"
test_packages="check python3-jsonschema iverilog parallel groff-base"

usage() {
    cat <<END
Usage: ./setup.sh COMMAND

  demo                 build, and verify a capture that comes with the source
  test                 build, and run every test
  live                 build, and watch a modelled stream in the viewer
  bench                build, and measure speed against other tools
  build                only build: the program is build/adcscope
  packages [NAME...]   only install: what the build needs, and these Debian packages

CONFIGURE_FLAGS goes to configure, when build/ is first made.
END
}

# Installs those of the named packages that are missing. Never prompts.
install_packages() {
    if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
        echo "This is not Debian, so nothing is installed. Under their Debian names, you need:" >&2
        echo "  $*" | fold -s -w 78 >&2
        return
    fi
    missing=
    for package; do
        dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
            missing="$missing $package"
    done
    [ -n "$missing" ] || return 0

    as_root=
    if [ "$(id -u)" != 0 ]; then
        as_root="sudo -n"
        if ! sudo -n true 2>/dev/null; then
            echo "Packages are missing, and sudo is absent or wants a password." >&2
            echo "Run 'sudo -v' and try again, or install them as root:" >&2
            echo "  apt-get install --no-install-recommends$missing" >&2
            exit 2
        fi
    fi
    echo "Installing:$missing"
    # One unreachable source should not stop an install that the others can serve.
    $as_root apt-get -qq update </dev/null || true
    # shellcheck disable=SC2086
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -y -o DPkg::Lock::Timeout=300 \
        install --no-install-recommends $missing </dev/null
}

# Runs a step, and shows its output only if it fails.
quietly() {
    "$@" >build/setup.log 2>&1 || {
        cat build/setup.log >&2
        exit 2
    }
}

build() {
    echo "Building in build/ ..."
    mkdir -p build
    [ -x configure ] || quietly autoreconf -i
    [ -f build/Makefile ] || quietly sh -c "cd build && ../configure ${CONFIGURE_FLAGS-}"
    # One at a time: `all` starts a second make, which would race this one for the same files.
    for target; do
        quietly make -C build -j"$(nproc 2>/dev/null || echo 2)" "$target"
    done
}

# The lists of packages are split into words on purpose.
# shellcheck disable=SC2086
case ${1-} in
demo)
    install_packages $build_packages
    build all
    echo '$ build/adcscope verify fixtures/hd49338-good.sr'
    exec build/adcscope verify fixtures/hd49338-good.sr
    ;;
test)
    install_packages $build_packages $peer_packages $test_packages
    # An earlier build was configured before the Check library was there.
    if grep -qs '^HAVE_CHECK_TRUE=.#' build/config.log; then
        quietly sh -c 'cd build && ./config.status --recheck && ./config.status'
    fi
    build all run-unit-tests
    build/adcscope verify fixtures/hd49338-good.sr
    exec make -s -C build check
    ;;
live)
    install_packages $build_packages
    build all
    build/adcscope synth --realtime --endless -o - | build/adcscope view - --rate 200M
    ;;
bench)
    install_packages $build_packages $peer_packages time
    build all
    exec make -s -C build bench
    ;;
build)
    install_packages $build_packages
    build all
    ;;
packages)
    shift
    install_packages $build_packages "$@"
    ;;
help | -h | --help)
    usage
    ;;
*)
    usage >&2
    exit 2
    ;;
esac

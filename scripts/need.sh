# shellcheck shell=bash
# Source this file. Each function gets what is missing, and does nothing if it is there already.
# Tools that are not system packages are kept in $NPASA_TOOLS, by default target/tools.

# shellcheck source=scripts/build.sh
source "$(dirname "${BASH_SOURCE[0]}")/build.sh"
export NPASA_TOOLS=${NPASA_TOOLS:-$NPASA_ROOT/target/tools}

# with_lock NAME COMMAND...: runs COMMAND while no other process holds NAME.
with_lock() {
    mkdir -p "$NPASA_TOOLS"
    # Only Linux has flock, and only there do the tests run side by side.
    (! command -v flock >/dev/null || flock 9 && "${@:2}" 9>&-) 9>"$NPASA_TOOLS/$1.lock"
}

# need_apt PACKAGE...: Debian packages. Uses sudo, unless run as root.
need_apt() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian or Ubuntu. Going on as if these were installed: $*" >&2
    elif [[ -n $(missing_from_apt "$@") ]]; then
        with_lock apt install_from_apt "$@"
    fi
}

missing_from_apt() {
    local package
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || echo "$package"
    done
}

install_from_apt() {
    local missing log=$NPASA_TOOLS/apt.log
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -y -qq -o DPkg::Lock::Timeout=600)
    mapfile -t missing < <(missing_from_apt "$@")
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || apt=(sudo "${apt[@]}")
    echo "Installing with apt: ${missing[*]}" >&2
    # Stale lists may still serve, so only the install decides.
    "${apt[@]}" update >"$log" 2>&1 || true
    "${apt[@]}" install --no-install-recommends "${missing[@]}" >>"$log" 2>&1 || { cat "$log" >&2 && return 1; }
}

# need_conda NAME PACKAGE...: an environment from conda-forge in $NPASA_TOOLS/NAME, put first on PATH.
need_conda() {
    with_lock "$1" install_from_conda "$@" && export PATH=$NPASA_TOOLS/$1/bin:$PATH
}

install_from_conda() {
    local prefix=$NPASA_TOOLS/$1 installer
    shift
    [[ -f $prefix/.packages && $(<"$prefix/.packages") == "$*" ]] && return
    if ! installer=$(command -v micromamba || command -v mamba || command -v conda); then
        echo "micromamba, mamba or conda is needed to install: $*" >&2
        return 1
    fi
    echo "Installing from conda-forge: $*" >&2
    "$installer" create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "$@" >&2 &&
        echo "$*" >"$prefix/.packages"
}

# need_python PACKAGE...: packages from PyPI in the virtual environment $NPASA_TOOLS/python, put first on PATH.
need_python() {
    with_lock python install_from_pypi "$@" && export PATH=$NPASA_TOOLS/python/bin:$PATH
}

install_from_pypi() {
    local prefix=$NPASA_TOOLS/python package missing=()
    if [[ ! -x $prefix/bin/pip ]]; then
        python3 -c 'import ensurepip' 2>/dev/null || need_apt python3-venv || return
        python3 -m venv "$prefix" || return
    fi
    for package; do
        grep -qsxF -e "$package" "$prefix/.packages" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Installing from PyPI: ${missing[*]}" >&2
    "$prefix/bin/pip" install --quiet --disable-pip-version-check "${missing[@]}" >&2 &&
        printf '%s\n' "${missing[@]}" >>"$prefix/.packages"
}

# configure_package OPTION...: has CMake configure npasa in $package, a folder that is removed on exit.
configure_package() {
    command -v cmake >/dev/null || need_python cmake
    mkdir -p "$NPASA_BUILD"
    package=$(mktemp -d "$NPASA_BUILD/package.XXXXXX")
    trap 'rm -rf "$package"' EXIT
    cmake --no-warn-unused-cli -S "$NPASA_ROOT" -B "$package" -DNPASA_CARGO_TARGET_DIR="${NPASA_BUILD%/release}" "$@" >/dev/null
}

# need_all_of SUITE_FILE...: what the suites will ask for, early and with one run of apt. It sees the calls
# that start a line and hold no variable. A suite still gets whatever this misses or fails to install.
need_all_of() {
    local calls call
    calls=$(grep -hE '^need_(apt|conda|python) [^$\\]*$' "$@") || return 0
    # shellcheck disable=SC2046 # one word per package
    need_apt $(sed -n 's/ *#.*//; s/^need_apt //p' <<<"$calls" | xargs -n 1 | sort -u) &
    while read -r call; do
        [[ $call == need_apt* ]] || (eval "$call" </dev/null) || true
    done <<<"$calls"
    wait $! || true
}

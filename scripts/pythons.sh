# shellcheck shell=bash
# Sourced after environment.sh: finds the interpreters that wheels are built for.

SUPPORTED_PYTHONS=(3.11 3.12 3.13)

version_of() { "$1" -c 'import sys; print("%d.%d" % sys.version_info[:2])' 2>/dev/null; }

# Prints the path of Python $1, such as 3.12. Each candidate is run, since a shim may lead nowhere.
find_python() {
    local candidate
    for candidate in "$PYTHON" "python$1" \
        "${PYENV_ROOT:-${HOME:-}/.pyenv}/versions/$1"*/bin/python \
        "${UV_PYTHON_INSTALL_DIR:-${HOME:-}/.local/share/uv/python}/cpython-$1"*/bin/python; do
        if [[ $(version_of "$candidate") == "$1" ]]; then
            command -v "$candidate"
            return
        fi
    done
    return 1
}

require_python() { find_python "$1" || fail "Python $1 was not found on PATH, or among pyenv's or uv's."; }

#!/usr/bin/env bash
# Runs a command with HPCEV_WINE set to a folder that holds Python for Windows and hpcev's dependencies.
#
#     with_wine.sh FOLDER COMMAND...
#
# It needs micromamba, and Debian's wine, wine64 and binutils-mingw-w64-x86-64. The folder takes about 2 GB.
set -euo pipefail

root=$(realpath "$(dirname "$0")/../..")
python=${PYTHON:-python3}
mkdir -p "$1"
HPCEV_WINE=$(realpath "$1")
shift
export HPCEV_WINE WINEPREFIX=$HPCEV_WINE/prefix WINEDEBUG=-all
# NumPy aborts on Wine's own ucrtbase. conda-forge's Python brings Microsoft's.
export WINEDLLOVERRIDES="mscoree=;mshtml=;ucrtbase=n,b"

for program in wine micromamba x86_64-w64-mingw32-ld; do
    if ! command -v "$program" > /dev/null; then
        echo "$program is missing. Install micromamba, and: apt-get install wine wine64 binutils-mingw-w64-x86-64" >&2
        exit 2
    fi
done

if [[ ! -e $HPCEV_WINE/python/python.exe ]]; then
    micromamba create --quiet --yes --prefix "$HPCEV_WINE/python" --platform win-64 --channel conda-forge python=3.12
fi

wanted=$("$python" -c 'import sys, tomllib; print(*tomllib.load(sys.stdin.buffer)["project"]["dependencies"], sep="\n")' \
    < "$root/pyproject.toml")
if [[ ! -e $HPCEV_WINE/wheels/ready.txt || $(< "$HPCEV_WINE/wheels/ready.txt") != "$wanted" ]]; then
    rm -rf "$HPCEV_WINE/wheels"
    mapfile -t requirements <<< "$wanted"
    # pip takes the conditions on dependencies from this system, and so leaves out tqdm's colorama.
    "$python" -m pip install --quiet --no-compile --target "$HPCEV_WINE/wheels" --platform win_amd64 \
        --python-version 3.12 --only-binary=:all: "${requirements[@]}" colorama
    # Wine lacks a function that this module calls.
    echo 'import sys; sys.modules["_wmi"] = None' > "$HPCEV_WINE/wheels/sitecustomize.py"
    echo "$wanted" > "$HPCEV_WINE/wheels/ready.txt"
fi

# Clarabel is written in Rust, which takes random bytes from this library. Windows 10 has it, and Wine 8 does not.
# There it is made as another name for the older function that does the same.
primitives=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
if [[ ! -e $primitives ]]; then
    wine reg add 'HKCU\Software\Wine' /v Version /d win10 /f < /dev/null > "$HPCEV_WINE/setup.log" 2>&1
fi
if [[ ! -e $primitives ]]; then
    printf '%s\n' 'LIBRARY bcryptprimitives.dll' EXPORTS 'ProcessPrng = advapi32.SystemFunction036' > "$HPCEV_WINE/names.def"
    x86_64-w64-mingw32-ld --shared --entry 0 --output "$primitives" "$HPCEV_WINE/names.def"
fi

# Otherwise Wine would start anew for each command. This server is that of our own prefix.
wineserver --kill || true
wineserver --wait
wineserver --persistent
trap 'wineserver --kill' EXIT
wine cmd /c exit < /dev/null >> "$HPCEV_WINE/setup.log" 2>&1
"$@"

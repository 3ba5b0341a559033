#!/usr/bin/env bash
# Cross-compiles the kernels for aarch64, and holds them to exact values and to this machine's digits
# under qemu. `make test-aarch64` runs this. It needs Debian, PyPI, and the packages
# gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user. It changes nothing outside build/.
set -euo pipefail
cd "$(dirname "$0")/.."
folder=$PWD/build/aarch64
system=$folder/system
version=$(/usr/bin/python3 -c 'import sysconfig; print(sysconfig.get_python_version())')

# An apt with its own lists and no installed packages, which only downloads.
arm_apt() {
    apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Debug::NoLocking=true \
        -o APT::Sandbox::User="$(id -un)" -o Dir::State="$folder/apt" -o Dir::Cache="$folder/apt" \
        -o Dir::State::status=/dev/null "$@"
}

fetch_python() {
    mkdir -p "$folder"/apt/{lists,archives}/partial "$system"
    arm_apt update
    arm_apt install --download-only --no-install-recommends "python$version" libstdc++6
    (cd "$folder/apt/archives" && arm_apt download "libpython$version-dev")
    for package in "$folder"/apt/archives/*.deb; do dpkg --extract "$package" "$system"; done
}

rm -rf "$folder"
fetch_python
uv pip install --quiet --only-binary :all: --python-platform aarch64-manylinux_2_28 \
    --python python --python-version "$version" --target "$folder/site" -r pyproject.toml

CC=aarch64-linux-gnu-gcc LDSHARED="aarch64-linux-gnu-gcc -shared" SETUPTOOLS_EXT_SUFFIX=.so \
    CFLAGS="-I$system/usr/include/python$version -I$system/usr/include" \
    python setup.py --quiet build --build-base "$folder" --build-lib "$folder/site"

python tests/exact_values.py >"$folder/expected.txt"
env -i PYTHONPATH="$folder/site" OPENBLAS_NUM_THREADS=1 \
    "$(command -v qemu-aarch64)" -cpu neoverse-n1 -L "$system" "$system/usr/bin/python$version" \
    tests/exact_values.py | tee "$folder/found.txt"
diff "$folder/expected.txt" "$folder/found.txt"
echo "aarch64 gives the exact values, and the same digits as $(uname -m)"

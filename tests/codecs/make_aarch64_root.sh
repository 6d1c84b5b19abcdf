#!/bin/sh
# Unpacks an arm64 Python and the codecs' dependencies into the folder $1, for test_aarch64.py.
# It uses apt with a state of its own, so it needs no root and changes nothing outside that folder.
set -eu

mkdir -p "$1/apt/lists/partial" "$1/apt/archives/partial"
root=$(realpath "$1")
touch "$root/apt/status"

arm_apt() {
    apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures::=arm64 -o Debug::NoLocking=true \
        -o Dir::State="$root/apt" -o Dir::State::status="$root/apt/status" -o Dir::Cache="$root/apt" "$@"
}
arm_apt update
arm_apt install --yes --download-only --no-install-recommends python3 libpython3-dev libstdc++6
for package in "$root"/apt/archives/*.deb; do
    dpkg-deb --extract "$package" "$root"
done
rm -r "$root/apt"

version=$(readlink "$root/usr/bin/python3")
"${PYTHON:-python3}" -m pip install --quiet --upgrade --target "$root/site" --only-binary :all: \
    --python-version "${version#python}" --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 \
    numpy numcodecs scipy PyWavelets

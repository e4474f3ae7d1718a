#!/usr/bin/env bash
# Installs those of the project's Debian packages, and of the ones named, that are missing.
set -euo pipefail

packages=(
  g++ cmake ninja-build libxtensor-dev libxtensor-blas-dev libxsimd-dev libopenblas-dev
  libboost-program-options-dev libboost-math-dev libgtest-dev libgmock-dev libbenchmark-dev
  nlohmann-json3-dev libfmt-dev libarchive-dev zlib1g-dev gnuplot-nox fonts-dejavu-core "$@"
)
[[ $(uname -m) != x86_64 ]] || packages+=(libxbyak-dev)

# On other systems CMake names whatever is missing.
if [[ -n ${SYMPNET_NO_INSTALL:-} ]] || ! command -v apt-get >/dev/null; then exit 0; fi

installed=$(dpkg-query -W -f='${db:Status-Status} ${Package}\n' "${packages[@]}" 2>/dev/null || true)
missing=()
for package in "${packages[@]}"; do
  # Any gnuplot will do, and installing this one would remove another.
  if [[ $package == gnuplot-nox ]] && command -v gnuplot >/dev/null; then continue; fi
  [[ $'\n'$installed$'\n' == *$'\n'"installed $package"$'\n'* ]] || missing+=("$package")
done
((${#missing[@]} > 0)) || exit 0

apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
how="apt-get"
if [[ $(id -u) != 0 ]]; then
  apt=(sudo "${apt[@]}")
  how="sudo apt-get"
fi
echo "Installing missing packages with $how: ${missing[*]}" >&2
"${apt[@]}" update >&2 || true # One unreachable source need not stop the installation.
if ! "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >&2; then
  echo "Could not install them. Ask for them to be installed, or set SYMPNET_NO_INSTALL=1" \
    "if you have them from elsewhere." >&2
  exit 1
fi

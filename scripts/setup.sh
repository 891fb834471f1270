#!/usr/bin/env bash
# Installs what is missing for each stage named: build, test, package, lint, bench or fuzz. With nothing
# missing, it needs neither root nor the network.
set -euo pipefail
cd "$(dirname "$0")/.."

python=/usr/bin/python3

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

packages_of() {
  awk -v stage="[$1]" '/^\[/ { on = $1 == stage; next } on && /^[a-z]/ { print $1 }' \
    scripts/packages.txt
}

install_packages() {
  local installed package missing=()
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian. Install the equivalents of scripts/packages.txt yourself." >&2
    return
  fi
  installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n')
  for package in "$@"; do
    grep -qxF "installed $package" <<<"$installed" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing ${missing[*]}"
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq -o Dpkg::Use-Pty=0 --no-install-recommends "${missing[@]}"
}

# Only the wheel's C library and headers are used, so its Python version need not be ours.
install_mujoco() {
  [[ ! -e .deps/mujoco/libmujoco.so.4.1.0 ]] || return 0
  echo "Installing MuJoCo into .deps/mujoco"
  rm -rf .deps/wheel .deps/mujoco
  $python -m pip download --quiet --dest .deps/wheel --no-deps --only-binary :all: \
    --python-version 3.11 --require-hashes --requirement scripts/mujoco-wheel.txt
  $python -m zipfile --extract .deps/wheel/*.whl .deps/wheel
  mv .deps/wheel/*.dist-info/licenses .deps/wheel/mujoco/
  mv .deps/wheel/mujoco .deps/mujoco
  rm -r .deps/wheel
}

# Installing these would start them as system services, so the tests get unpacked copies.
unpack_daemons() {
  [[ ! -d .deps/daemons ]] || return 0
  echo "Unpacking HAProxy and Prometheus into .deps/daemons"
  local folder
  mkdir -p .deps
  folder=$(mktemp -d .deps/daemons.XXXXXX)
  as_root apt-get update -qq
  (cd "$folder" && apt-get download -qq -o APT::Sandbox::User="$(id -un)" haproxy prometheus)
  find "$folder" -maxdepth 1 -name '*.deb' -exec dpkg-deb --extract {} "$folder" ';' -delete
  mv "$folder" .deps/daemons
}

install_python_tools() {
  local list=$1-tools.txt
  ! cmp -s "scripts/$list" ".deps/venv/$list" || return 0
  echo "Installing $1 tools into .deps/venv"
  $python -m venv .deps/venv
  .deps/venv/bin/pip install --quiet --requirement "scripts/$list"
  cp "scripts/$list" .deps/venv/
}

mapfile -t packages < <(for stage in "$@"; do packages_of "$stage"; done)
install_packages "${packages[@]}"
for stage in "$@"; do
  case $stage in
    build) install_mujoco ;;
    test)
      unpack_daemons
      install_python_tools test
      ;;
    package | lint | bench) install_python_tools "$stage" ;;
  esac
done

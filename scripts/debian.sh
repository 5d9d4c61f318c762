# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# What ./dev takes through apt: packages for the system, and downloads for private use.

: "${tools:?}"

# Such as debian12, or ubuntu24.04.
# shellcheck source=/dev/null
system=$(source /etc/os-release 2>/dev/null && echo "${ID-}${VERSION_ID-}") || true

library_packages=(
   llvm-19-dev libpolly-19-dev libdrm-dev libexpat1-dev zlib1g-dev libzstd-dev libelf-dev
   libglvnd-dev libglvnd-core-dev libegl-dev libgl-dev libglx-dev libopengl-dev
   libx11-dev libxext-dev libxfixes-dev libx11-xcb-dev libxcb-glx0-dev libxcb-shm0-dev
   libxcb-dri2-0-dev libxcb-dri3-dev libxcb-present-dev libxcb-sync-dev libxcb-xfixes0-dev
   libxcb-randr0-dev libxshmfence-dev libxxf86vm-dev libxrandr-dev
   libwayland-dev libwayland-egl-backend-dev libgbm-dev libpng-dev libpixman-1-dev
)
packages=(
   build-essential ninja-build pkg-config ccache bison flex patch xz-utils ca-certificates
   python3 python3-mako python3-yaml python3-packaging python3-setuptools "${library_packages[@]}"
)
[[ $(uname -m) != aarch64 ]] || packages+=(clang-19 lld-19 libclang-rt-19-dev)
# shellcheck disable=SC2034 # ./dev adds these to `packages` for the commands that need them.
{
   piglit_packages=(piglit spirv-tools xvfb xauth python3-pil libgl1-mesa-dri libgles1 libgles2)
   test_packages=(
      clang-format-19 clang-tidy-19 shellcheck black flake8 mypy python3-typeshed qemu-user
      mesa-utils weston glmark2-x11 glmark2-es2-x11
   )
   # An LLVM other than ours, to be loaded beside it.
   case $system in
   debian12) test_packages+=(libllvm14) ;;
   *) test_packages+=(libllvm17t64) ;;
   esac
   full_test_packages=(
      supertux gtk-4-examples kmscube qemu-system-x86 busybox-static
      python3-vtk9 python3-mpi4py python3-numpy openmpi-bin
   )
   bench_packages=(
      libegl-mesa0 libgl1-mesa-dri python3-pil xvfb weston supertux gtk-4-examples glmark2-x11
      apitrace mpv neverball
   )
   package_packages=(dpkg-dev)
}

has_apt() {
   command -v apt-get >/dev/null && command -v dpkg-query >/dev/null
}

is_debian() {
   has_apt && [[ $system == debian* ]]
}

as_root() {
   if ((EUID == 0)); then
      "$@"
   elif command -v sudo >/dev/null; then
      sudo "$@"
   else
      die "this step needs root and sudo is missing; as root, run: $*"
   fi
}

missing_packages() {
   printf '%s\n' "${packages[@]}" | sort -u | grep -Fxv -f <(
      dpkg-query -W -f '${db:Status-Status} ${Package}\n' | sed -n 's/^installed //p'
   )
}

# Usage: apt_install WORD...
# The words are for the shell, which expands them after the update.
apt_install() {
   # dpkg first finishes an interrupted install. A stale list may still serve.
   as_root sh -c "export DEBIAN_FRONTEND=noninteractive; dpkg --configure --pending;
      apt-get update; apt-get install -y --no-install-recommends $*" >&2
}

install_packages() {
   local missing
   mapfile -t missing < <(missing_packages)
   ((${#missing[@]})) || return 0

   if [[ $system == debian1[23] ]]; then
      say "installing these Debian packages: ${missing[*]}"
      apt_install "${missing[@]}"
   elif [[ $(cat "$tools/not-installed" 2>/dev/null) != "${missing[*]}" ]]; then
      # The system may have what we need under other names, so nothing here is fatal or repeated.
      say "installing those of these packages that this system offers: ${missing[*]}"
      (apt_install "\$(apt-cache show ${missing[*]} | sed -n 's/^Package: //p' | sort -u)") || true
      mapfile -t missing < <(missing_packages)
      echo "${missing[*]}" >"$tools/not-installed"
      ((${#missing[@]} == 0)) ||
         say "going on without ${missing[*]}; to try again, remove $tools/not-installed"
   fi
}

# shellcheck disable=SC2016 # apt expands the field.
listed_mirror() {
   apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p
}

debian_mirror() {
   if [[ -z $(listed_mirror) ]]; then
      say "updating apt's lists to learn which Debian mirror this system uses"
      as_root apt-get update >&2
   fi
   listed_mirror
}

# Usage: [apt_architecture=NAME] private_apt deb|deb-src SUITE ARGUMENT...
# Downloads into $tools/downloads from one suite of the system's mirror, and leaves the system's
# own sources and lists as they are.
private_apt() {
   local architecture=${apt_architecture:-$(dpkg --print-architecture)}
   local type=$1 suite=$2 state=$tools/apt/$1-$2-$architecture
   shift 2
   local options=(
      -qq -o "Dir::Etc::sourcelist=$state/sources.list" -o Dir::Etc::sourceparts=-
      -o "Dir::State::lists=$state/lists" -o "Dir::Cache=$state/cache" -o Dir::State::status=/dev/null
      -o "APT::Architecture=$architecture" -o "APT::Architectures=$architecture"
      -o Acquire::Languages=none -o "APT::Sandbox::User=$(id -un)" -o Debug::NoLocking=true
   )
   rm -rf "$tools/downloads"
   mkdir -p "$state/lists/partial" "$state/cache" "$tools/downloads"
   is_debian || return 1
   echo "$type [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $(debian_mirror)" \
      "$suite main" >"$state/sources.list"
   # A failing hook of the system's must not fail the download, which is judged by its result.
   apt-get "${options[@]}" update >&2 || true
   (cd "$tools/downloads" && apt-get "${options[@]}" "$@" >&2)
}

# For the virtual machine of the KMS test. Installing it would change how this system boots.
unpack_kernel() {
   local image
   [[ ! -d $tools/kernel && $system == debian12 && $(uname -m) == x86_64 ]] || return 0
   image=$(apt-cache depends linux-image-amd64 | sed -n 's/^ *Depends: //p')
   say "unpacking $image into $tools"
   rm -rf "$tools/downloads"
   mkdir -p "$tools/downloads"
   (cd "$tools/downloads" && apt-get -qq -o "APT::Sandbox::User=$(id -un)" download "$image" >&2)
   dpkg-deb -x "$tools/downloads/$image"_*.deb "$tools/downloads/kernel"
   mv "$tools/downloads/kernel" "$tools/kernel"
}

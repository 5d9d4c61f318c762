# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# What ./dev takes from Debian 12: packages for the system, and newer files for private use.

: "${tools:?}"

packages=(
   build-essential ninja-build pkg-config ccache bison flex patch xz-utils ca-certificates
   python3 python3-mako python3-yaml python3-packaging python3-setuptools
   llvm-19-dev libpolly-19-dev libdrm-dev libexpat1-dev zlib1g-dev libzstd-dev libelf-dev
   libglvnd-dev libglvnd-core-dev libegl-dev libgl-dev libglx-dev libopengl-dev
   libx11-dev libxext-dev libxfixes-dev libx11-xcb-dev libxcb-glx0-dev libxcb-shm0-dev
   libxcb-dri2-0-dev libxcb-dri3-dev libxcb-present-dev libxcb-sync-dev libxcb-xfixes0-dev
   libxcb-randr0-dev libxshmfence-dev libxxf86vm-dev libxrandr-dev
   libwayland-dev libwayland-egl-backend-dev libgbm-dev libpng-dev libpixman-1-dev
)
# shellcheck disable=SC2034 # ./dev adds these to `packages` for the commands that need them.
{
   piglit_packages=(piglit spirv-tools xvfb xauth python3-pil libgl1-mesa-dri libgles1 libgles2)
   test_packages=(
      clang-format-19 clang-tidy-19 shellcheck black flake8 mypy python3-typeshed qemu-user
      libllvm14 mesa-utils weston glmark2-x11 glmark2-es2-x11
   )
   full_test_packages=(supertux gtk-4-examples kmscube qemu-system-x86 busybox-static)
   bench_packages=(
      libegl-mesa0 libgl1-mesa-dri python3-pil xvfb weston supertux gtk-4-examples glmark2-x11
      apitrace mpv neverball
   )
   package_packages=(dpkg-dev)
}

is_debian_12() {
   grep -qsx 'ID=debian' /etc/os-release && grep -qsx 'VERSION_ID="12"' /etc/os-release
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

install_packages() {
   local missing
   mapfile -t missing < <(printf '%s\n' "${packages[@]}" | sort -u | grep -Fxv -f <(
      dpkg-query -W -f '${db:Status-Status} ${Package}\n' | sed -n 's/^installed //p'
   ))
   ((${#missing[@]})) || return 0

   say "installing these Debian packages: ${missing[*]}"
   # dpkg first finishes an interrupted install. A stale list may still serve.
   as_root sh -c "export DEBIAN_FRONTEND=noninteractive; dpkg --configure --pending;
      apt-get update; apt-get install -y --no-install-recommends ${missing[*]}" >&2
}

# shellcheck disable=SC2016 # apt expands the field.
debian_mirror() {
   apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Codename: bookworm' | sed -n 1p
}

# Usage: private_apt deb|deb-src SUITE ARGUMENT...
# Downloads into $tools/downloads from one suite of the system's mirror, and leaves the system's
# own sources and lists as they are.
private_apt() {
   local type=$1 suite=$2 state=$tools/apt/$1-$2
   shift 2
   local options=(
      -qq -o "Dir::Etc::sourcelist=$state/sources.list" -o Dir::Etc::sourceparts=-
      -o "Dir::State::lists=$state/lists" -o "Dir::Cache=$state/cache" -o Dir::State::status=/dev/null
      -o Acquire::Languages=none -o "APT::Sandbox::User=$(id -un)"
   )
   if [[ -z $(debian_mirror) ]]; then
      say "updating apt's lists to learn which Debian mirror this system uses"
      as_root apt-get update >&2
   fi
   rm -rf "$tools/downloads"
   mkdir -p "$state/lists/partial" "$state/cache" "$tools/downloads"
   echo "$type [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $(debian_mirror)" \
      "$suite main" >"$state/sources.list"
   # A failing hook of the system's must not fail the download, which is judged by its result.
   apt-get "${options[@]}" update >&2 || true
   (cd "$tools/downloads" && apt-get "${options[@]}" "$@" >&2)
}

newer_suites=(bookworm-backports trixie)

unpack_newer_package() {
   local suite
   for suite in "${newer_suites[@]}"; do
      say "unpacking $1 from $suite into $tools"
      if private_apt deb "$suite" download "$1"; then
         dpkg-deb -x "$tools/downloads/$1"_*.deb "$tools"
         return
      fi
   done
   die "cannot download a newer $1 from ${newer_suites[*]}"
}

unpack_meson() {
   unpack_newer_package meson
   # meson looks for its modules beside itself, so ninja can rerun it without our environment.
   ln -sfn ../lib/python3/dist-packages/mesonbuild "$tools/usr/bin/mesonbuild"
}

# shellcheck disable=SC2016 # pkg-config expands the variable.
unpack_wayland_protocols() {
   local pc=$tools/usr/share/pkgconfig/wayland-protocols.pc
   unpack_newer_package wayland-protocols
   sed -i 's|^prefix=.*|prefix=${pcfiledir}/../..|' "$pc"
}

# For the virtual machine of the KMS test. Installing it would change how this system boots.
unpack_kernel() {
   local image
   [[ ! -d $tools/kernel ]] || return 0
   image=$(apt-cache depends linux-image-amd64 | sed -n 's/^ *Depends: //p')
   say "unpacking $image into $tools"
   rm -rf "$tools/downloads"
   mkdir -p "$tools/downloads"
   (cd "$tools/downloads" && apt-get -qq -o "APT::Sandbox::User=$(id -un)" download "$image" >&2)
   dpkg-deb -x "$tools/downloads/$image"_*.deb "$tools/downloads/kernel"
   mv "$tools/downloads/kernel" "$tools/kernel"
}

# Usage: fetch_mesa_from_debian TARBALL
# Debian's .orig.tar.xz is upstream's file. Its checksum is the only judge, because a mirror may
# lack the rest of the source package.
fetch_mesa_from_debian() {
   local suite orig
   orig=$tools/downloads/$(wrap_value directory | tr - _).orig.tar.xz
   for suite in "${newer_suites[@]}"; do
      say "fetching Mesa's source from $suite"
      private_apt deb-src "$suite" source --download-only --tar-only mesa 2>"$tools/fetch.log" || true
      if is_mesa_tarball "$orig"; then
         mkdir -p "$(dirname "$1")"
         mv "$orig" "$1"
         return
      fi
      cat "$tools/fetch.log" >&2
   done
   return 1
}

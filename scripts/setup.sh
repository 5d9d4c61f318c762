# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# The set-up behind ./dev. Each step looks at what is there and records its result last, so a
# second run does nothing and an interrupted one resumes. Progress goes to standard error.

: "${root:?}" "${build:?}" "${target?}" # `target` is the value of --on, or empty.
tools=$root/.tools
# shellcheck source=scripts/debian.sh
source "$root/scripts/debian.sh"
# shellcheck source=scripts/pinned.sh
source "$root/scripts/pinned.sh"
# shellcheck source=scripts/arm64.sh
source "$root/scripts/arm64.sh"
# shellcheck source=scripts/debian13.sh
source "$root/scripts/debian13.sh"

say() {
   echo "dev: $*" >&2
}

die() {
   say "$@"
   exit 1
}

# Runs a command with our private tools. /usr/bin comes early because only the system's Python
# sees the system's mako and yaml. The ccache settings let another checkout hit the same cache.
with_tools() {
   PATH=$tools/usr/bin:/usr/lib/llvm-19/bin:/usr/bin:$PATH \
      PKG_CONFIG_PATH=$tools/usr/share/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH} \
      PYTHONPATH=$root/tests/common CCACHE_BASEDIR=$root CCACHE_NOHASHDIR=1 "$@"
}

# On ARM64, GCC splits our 256-bit vectors into single lanes, where clang makes two NEON halves.
compilers=(cc c++)
if [[ $(uname -m) == aarch64 ]]; then
   compilers=(clang-19 clang++-19 ld.lld-19)
fi

# Runs a command with the compilers named as meson wants them, unless the caller has chosen others.
with_compilers() {
   if [[ ${compilers[0]} == cc || -n ${CC-} ]]; then
      "$@"
   else
      local cache
      cache=$(command -v ccache) || true
      CC="$cache ${compilers[0]}" CXX="$cache ${compilers[1]}" CC_LD=lld CXX_LD=lld "$@"
   fi
}

have_meson() {
   local version
   version=$(with_tools meson --version 2>/dev/null) && printf '%s\n' 1.3 "$version" | sort -CV
}

have_wayland_protocols() {
   with_tools pkg-config --atleast-version=1.38 wayland-protocols
}

missing_dependencies() {
   local name
   have_meson || echo 'meson 1.3 or newer'
   for name in "${compilers[@]}" ninja pkg-config bison flex patch; do
      command -v "$name" >/dev/null || echo "$name"
   done
   for name in mako yaml; do
      with_tools python3 -c "import $name" 2>/dev/null || echo "Python's $name"
   done
   for name in llvm-config-19 llvm-config; do
      with_tools "$name" --version 2>/dev/null || true
   done | grep '^19\.' >/dev/null || echo 'LLVM 19, with its headers'
   for name in libdrm expat zlib libglvnd egl opengl glx gbm libpng pixman-1 x11 xext xfixes x11-xcb \
      xcb-glx xcb-shm xcb-dri2 xcb-dri3 xcb-present xcb-sync xcb-xfixes xcb-randr xshmfence \
      xxf86vm xrandr wayland-client wayland-egl wayland-egl-backend 'wayland-protocols >= 1.38'; do
      with_tools pkg-config --exists "$name" 2>/dev/null || echo "$name (development files)"
   done
}

require_dependencies() {
   local missing
   missing=$(missing_dependencies)
   [[ -z $missing ]] || die "this system lacks what I cannot install here:
$missing

Install these, then run ./dev again, or build without it:
  meson setup build && meson compile -C build && meson test -C build --no-suite full"
}

# Meson patches a subproject only as it unpacks it, so a changed patch needs a new tree.
unpack_mesa() {
   local tree tarball recipe
   tree=$root/subprojects/$(wrap_value directory)
   tarball=$root/subprojects/packagecache/$(wrap_value source_filename)
   recipe=$(cat "$root/subprojects/mesa.wrap" "$root"/subprojects/packagefiles/* | sha256sum)
   [[ $(cat "$tree/.recipe" 2>/dev/null) != "$recipe" ]] || return 0

   if ! is_mesa_tarball "$tarball"; then
      rm -f "$tarball"
      fetch_mesa_from_debian "$tarball" || say "leaving the download of Mesa to meson"
   fi
   if [[ -d $tree ]]; then
      say "the wrap or a patch has changed; the old Mesa tree moves to $tools/mesa.previous"
      rm -rf "$tools/mesa.previous"
      mv "$tree" "$tools/mesa.previous"
   fi
   say "unpacking and patching Mesa"
   with_tools meson subprojects download --sourcedir "$root" mesa >&2 ||
      die "cannot get Mesa; put $(wrap_value source_url) at $tarball and try again"
   # With the archive's old dates, ninja would miss a file that a patch no longer changes.
   find "$tree" -type f -exec touch {} +
   echo "$recipe" >"$tree/.recipe"
}

# Usage: configure FOLDER OPTION...
# Other options than the last need a new folder, as only a first set-up hands them on to Mesa.
configure() {
   local options
   options="${*:2} $(sed -n "/subproject('mesa'/,/])/p" "$root/meson.build")"
   [[ ! -f $1/build.ninja || $(cat "$1/.options" 2>/dev/null) != "$options" ]] || return 0
   say "configuring $1"
   rm -rf "$1"
   with_compilers with_tools meson setup "$1" "$root" "${@:2}" >"$tools/configure.log" 2>&1 || {
      tail -n 20 "$tools/configure.log" >&2
      die "meson setup failed; its whole output is in $tools/configure.log"
   }
   echo "$options" >"$1/.options"
}

compile() {
   local -x NINJA_STATUS='[%f/%t] '
   if [[ -t 2 ]]; then
      with_tools ninja -C "$1" >&2
   else
      # A log gets every hundredth step, and everything that is not a step.
      with_tools ninja -C "$1" | sed -Eu '/^\[[0-9]*00\//b; /^\[[0-9]+\/|^ninja: (Ent|no w)/d' >&2
   fi
}

locked() {
   mkdir -p "$tools"
   (
      flock --nonblock 9 || { say "waiting for another ./dev to finish building" && flock 9; }
      "$@"
   ) 9>"$tools/lock" </dev/null
}

# Usage: build_folder FOLDER OPTION...
build_folder() {
   if has_apt; then
      install_packages
      have_meson || unpack_meson
      have_wayland_protocols || unpack_wayland_protocols "$tools" "\${pcfiledir}/../../.."
   fi
   require_dependencies
   if [[ $target == arm64 ]]; then
      set_up_arm64
      set -- "$@" "--cross-file=$cross_file"
   fi
   unpack_mesa
   configure "$@"
   compile "$1"
}

# Usage: set_up_and_build [FOLDER OPTION...]
set_up_and_build() {
   [[ $(uname -m) =~ ^(x86_64|aarch64)$ ]] || die "blendpipe needs an x86-64 or ARM64 CPU"
   locked build_folder "${@:-$build}"
}

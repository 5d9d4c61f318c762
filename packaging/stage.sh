# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# What the .deb and the archive share. Their scripts take BUILD_FOLDER and OUTPUT_FOLDER.
# For a cross build, DEB_HOST_ARCH names the architecture and SYSROOT holds its libraries.

umask 022
build=$(realpath "$1")
root=$(dirname "$(realpath "${BASH_SOURCE[0]}")")/..
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# dpkg-shlibdeps wants to be in a source package, and to find what it reads in a binary one.
staging=$work/debian/blendpipe
mkdir -p "$staging/DEBIAN"
touch "$work/debian/control"

architecture=${DEB_HOST_ARCH:-$(dpkg --print-architecture)}
multiarch=$(dpkg-architecture -a"$architecture" -qDEB_HOST_MULTIARCH 2>/dev/null)
system_libraries=("${SYSROOT-}/usr/lib/$multiarch" "${SYSROOT-}/lib/$multiarch")

# The system is in the version, as each has a build of its own.
# shellcheck disable=SC2034,SC1091
{
   output=$(realpath "$2")
   version=$("$build/blendpipe-run" --version | cut -d' ' -f2)
   version+=+$(source /etc/os-release && echo "$ID${VERSION_ID-}")
}

# Usage: stage FOLDER PREFIX
# Fills FOLDER with what `meson install` installs and the manual. pkg-config will name PREFIX.
stage() {
   local launcher documents=$1/share/doc/blendpipe
   meson install -C "$build" --no-rebuild --quiet --strip --destdir "$work/staged" >/dev/null
   launcher=$(find "$work/staged" -path '*/bin/blendpipe-run')
   mv "${launcher%/bin/blendpipe-run}" "$1"

   # Mesa's development files are for building other parts of Mesa.
   rm -rf "$1/lib/blendpipe/pkgconfig" "$1/include/blendpipe"
   sed -i "s|^prefix=.*|prefix=$2|" "$1/lib/pkgconfig/blendpipe.pc"
   gzip -9n "$1/share/man/man1/blendpipe-run.1"

   mkdir -p "$documents"
   cp "$root"/docs/*.md "$documents"
   cat "$root/LICENSE" "$root"/subprojects/mesa-*/docs/license.rst \
      "${SYSROOT-}/usr/share/doc/llvm-19-dev/copyright" >"$documents/copyright"
}

# Usage: dependencies FOLDER FILE...
# Prints, as a Depends field, the system's packages that the files link to. FOLDER is a staged one.
dependencies() {
   local search=("$1/lib/blendpipe") field
   [[ -z ${SYSROOT-} ]] || search+=("${system_libraries[@]}" "$SYSROOT/lib")
   field=$(cd "$work" && dpkg-shlibdeps -O --warnings=0 --ignore-missing-info "${search[@]/#/-l}" \
      -xlibgbm1 "${@:2}") || return
   echo "${field#shlibs:Depends=}"
}

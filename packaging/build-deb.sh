#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Usage: build-deb.sh BUILD_FOLDER OUTPUT_FOLDER
#
# Packages what `meson install` installs, moved under /usr, and prints the package's path.
set -euo pipefail
umask 022

build=$(realpath "$1") output=$(realpath "$2")
root=$(dirname "$(realpath "${BASH_SOURCE[0]}")")/..
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
tree=$work/debian/blendpipe

version=$("$build/blendpipe-run" --version | cut -d' ' -f2)
package=$output/blendpipe_${version}_amd64.deb

meson install -C "$build" --no-rebuild --quiet --strip --destdir "$work/staged" >/dev/null
launcher=$(find "$work/staged" -path '*/bin/blendpipe-run')
mkdir -p "$tree/DEBIAN"
mv "${launcher%/bin/blendpipe-run}" "$tree/usr"

# Mesa's development files are for building other parts of Mesa.
rm -rf "$tree/usr/lib/blendpipe/pkgconfig" "$tree/usr/include/blendpipe"
sed -i 's|^prefix=.*|prefix=/usr|' "$tree/usr/lib/pkgconfig/blendpipe.pc"
gzip -9n "$tree/usr/share/man/man1/blendpipe-run.1"

documents=$tree/usr/share/doc/blendpipe
mkdir -p "$documents"
cp "$root"/docs/*.md "$documents"
cat "$root/LICENSE" "$root"/subprojects/mesa-*/docs/license.rst /usr/share/doc/llvm-19-dev/copyright \
   >"$documents/copyright"

# dpkg-shlibdeps wants to be in a source package.
touch "$work/debian/control"
mapfile -t binaries < <(find "$tree/usr" -type f -executable)
depends=$(cd "$work" && dpkg-shlibdeps -O --warnings=0 --ignore-missing-info \
   -l"$tree/usr/lib/blendpipe" -xlibgbm1 "${binaries[@]}")

echo 'activate-noawait ldconfig' >"$tree/DEBIAN/triggers"
cat >"$tree/DEBIAN/control" <<END
Package: blendpipe
Version: $version
Architecture: amd64
Maintainer: The blendpipe developers
Section: graphics
Priority: optional
Installed-Size: $(du -sk "$tree/usr" | cut -f1)
Depends: ${depends#shlibs:Depends=}, libgl1, libgles2
Description: OpenGL driver for the CPU with compiled blending
 blendpipe is a Mesa Gallium driver that compiles each blend state into vector
 code. It comes with a private copy of Mesa, which only programs started by
 blendpipe-run use. libblendpipe offers the same blending without OpenGL.
END

dpkg-deb --root-owner-group -Zgzip --build "$tree" "$package" >/dev/null
echo "$package"

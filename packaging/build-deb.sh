#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Usage: build-deb.sh BUILD_FOLDER OUTPUT_FOLDER
#
# Packages what `meson install` installs, moved under /usr, and prints the package's path.
set -euo pipefail
# shellcheck source=packaging/stage.sh
source "$(dirname "${BASH_SOURCE[0]}")/stage.sh"

package=$output/blendpipe_${version}_$architecture.deb

stage "$staging/usr" /usr
mapfile -t binaries < <(find "$staging/usr" -type f -executable)
depends=$(dependencies "$staging/usr" "${binaries[@]}")

echo 'activate-noawait ldconfig' >"$staging/DEBIAN/triggers"
cat >"$staging/DEBIAN/control" <<END
Package: blendpipe
Version: $version
Architecture: $architecture
Maintainer: The blendpipe developers
Section: graphics
Priority: optional
Installed-Size: $(du -sk "$staging/usr" | cut -f1)
Depends: $depends, libgl1, libgles2
Description: OpenGL driver for the CPU with compiled blending
 blendpipe is a Mesa Gallium driver that compiles each blend state into vector
 code. It comes with a private copy of Mesa, which only programs started by
 blendpipe-run use. libblendpipe offers the same blending without OpenGL.
END

dpkg-deb --root-owner-group -Zgzip --build "$staging" "$package" >/dev/null
echo "$package"

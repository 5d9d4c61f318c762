#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Usage: build-archive.sh BUILD_FOLDER OUTPUT_FOLDER
#
# Makes an archive that runs wherever it is unpacked, and prints its path. Its user may have no
# way to install packages, so it has spare copies of the libraries that the driver needs.
set -euo pipefail
# shellcheck source=packaging/stage.sh
source "$(dirname "${BASH_SOURCE[0]}")/stage.sh"

name=blendpipe-$version-$architecture
tree=$staging/$name
driver=$tree/lib/blendpipe

needed_by() {
   readelf --dynamic "$@" | sed -n 's/.*(NEEDED).*\[\(.*\)\]$/\1/p'
}

# Usage: add_spares SONAME...
# Each has a folder of its own, so that the launcher can take only those that a system lacks.
add_spares() {
   local soname library more
   for soname; do
      # Every system has the runtimes of C and C++.
      [[ ! $soname =~ ^(ld-linux.*|libc|libm|libdl|librt|libpthread|libgcc_s|libstdc\+\+)\.so ]] || continue
      [[ ! -e $driver/$soname && ! -e $driver/spare/$soname ]] || continue
      library=${system_libraries[0]}/$soname
      [[ -e $library ]] || library=${system_libraries[1]}/$soname
      install -D "$library" "$driver/spare/$soname/$soname"
      mapfile -t more < <(needed_by "$library")
      add_spares "${more[@]}"
   done
}

add_licences_of_spares() {
   local field package
   field=$(dependencies "$tree" "${binaries[@]}" "$driver"/spare/*/*)
   for package in $(tr ',|' '\n' <<<"$field" | awk '{ print $1 }') libgl1 libgles2; do
      [[ $package =~ ^(libc6|libgcc-s1|libstdc\+\+6)$ ]] ||
         install -Dm644 "${SYSROOT-}/usr/share/doc/$package/copyright" \
            "$tree/share/doc/blendpipe/spare/$package"
   done
}

stage "$tree" "\${pcfiledir}/../.."
mapfile -t binaries < <(find "$driver" -type f -executable)
mapfile -t needed < <(needed_by "${binaries[@]}")
# Programs reach the driver through libglvnd.
add_spares "${needed[@]}" libGL.so.1 libGLESv2.so.2
add_licences_of_spares

tar -czf "$output/$name.tar.gz" --owner=0 --group=0 --sort=name -C "$staging" "$name"
echo "$output/$name.tar.gz"

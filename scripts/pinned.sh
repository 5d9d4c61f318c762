# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# What ./dev fetches for its private use, each by version and checksum: Mesa, and the build tools
# that are too old on some systems. Debian's mirror comes first, as many networks reach nothing
# else. It keeps a version only for a while, so each has its makers' release to fall back on.

: "${root:?}" "${tools:?}"

# Debian 13's package and its SHA-256, then the makers' release and its SHA-256.
meson_pin=(
   meson=1.7.0-1 e92d04e60e784336883d537755d09b7dcb856809fa318a0931df3898e84ded95
   https://github.com/mesonbuild/meson/releases/download/1.7.0/meson-1.7.0.tar.gz
   08efbe84803eed07f863b05092d653a9d348f7038761d900412fddf56deb0284
)
wayland_protocols_version=1.44
wayland_protocols_pin=(
   wayland-protocols=1.44-1 3bbe8044f92fbf6822039064764d1d4b3a1dbb931083ab40ea189c9fd1d7a04f
   https://gitlab.freedesktop.org/wayland/wayland-protocols/-/releases/1.44/downloads/wayland-protocols-1.44.tar.xz
   3df1107ecf8bfd6ee878aeca5d3b7afd81248a48031e14caf6ae01f14eebb50e
)

# Usage: has_checksum FILE SHA256
has_checksum() {
   [[ -f $1 && $(sha256sum <"$1") == "$2  -" ]]
}

# Usage: unpack_pinned FOLDER_IN_PACKAGE FOLDER PIN...
# FOLDER becomes the package's FOLDER_IN_PACKAGE, or else the top folder of the release.
unpack_pinned() {
   local inside=$1 folder=$2 package=$3 package_sum=$4 url=$5 release_sum=$6
   local deb=$tools/downloads/${package/=/_}_all.deb release=$tools/downloads/${url##*/}
   local unpacked=$tools/downloads/unpacked

   say "unpacking ${package/=/ } into $tools"
   if private_apt deb trixie download "$package" && has_checksum "$deb" "$package_sum"; then
      dpkg-deb -x "$deb" "$unpacked"
      unpacked+=/$inside
   else
      say "no Debian mirror has that very package; fetching $url"
      mkdir -p "$unpacked"
      /usr/lib/apt/apt-helper -qq -o "APT::Sandbox::User=$(id -un)" download-file "$url" \
         "$release" >&2 || true
      has_checksum "$release" "$release_sum" ||
         die "cannot get $url with the SHA-256 $release_sum; install that version or a newer one"
      tar -xf "$release" -C "$unpacked" --strip-components=1 --no-same-owner
   fi
   rm -rf "$folder"
   mkdir -p "$(dirname "$folder")"
   mv "$unpacked" "$folder"
}

unpack_meson() {
   local program=$tools/usr/bin/meson
   unpack_pinned usr/lib/python3/dist-packages "$tools/usr/lib/meson" "${meson_pin[@]}"
   mkdir -p "$tools/usr/bin"
   # Python looks for modules beside a script, so ninja can rerun meson without our environment.
   ln -sfn ../lib/meson/mesonbuild "$tools/usr/bin/mesonbuild"
   printf '%s\n' '#!/usr/bin/python3' 'from mesonbuild.mesonmain import main' \
      'raise SystemExit(main())' >"$program"
   chmod +x "$program"
}

# Usage: unpack_wayland_protocols ROOT PATH_OF_ROOT
# PATH_OF_ROOT is as pkg-config will see it. Meson forbids Mesa to read files in our tree, but does
# not know them for such if their path starts with two slashes, as it does with pc_sysrootdir.
unpack_wayland_protocols() {
   local share=$1/usr/share
   unpack_pinned usr/share/wayland-protocols "$share/wayland-protocols" "${wayland_protocols_pin[@]}"
   mkdir -p "$share/pkgconfig"
   cat >"$share/pkgconfig/wayland-protocols.pc" <<END
pkgdatadir=\${pc_sysrootdir}$2/usr/share/wayland-protocols

Name: Wayland Protocols
Description: Wayland protocol files
Version: $wayland_protocols_version
END
}

wrap_value() {
   sed -n "s/^$1 *= *//p" "$root/subprojects/mesa.wrap"
}

is_mesa_tarball() {
   has_checksum "$1" "$(wrap_value source_hash)"
}

# Usage: fetch_mesa_from_debian TARBALL
# Debian's .orig.tar.xz is upstream's file. Its checksum is the only judge, because a mirror may
# lack the rest of the source package.
fetch_mesa_from_debian() {
   local suite orig
   is_debian || return 1
   orig=$tools/downloads/$(wrap_value directory | tr - _).orig.tar.xz
   for suite in bookworm-backports trixie; do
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

# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# `--on arm64`: a cross build against Debian 12's arm64 packages, which are unpacked into a private
# root and never installed, and a way to run what it makes.

: "${root:?}" "${tools:?}"

sysroot=$tools/arm64/root
cross_file=$tools/arm64/cross.ini

# shellcheck disable=SC2034 # ./dev uses these.
{
   cross_packages=(clang-19 lld-19 binutils-aarch64-linux-gnu)
   # Only for what runs under qemu. The test scripts and the X server are the host's.
   sysroot_packages=(libc6-dev libstdc++-12-dev "${library_packages[@]}" libgles1 libgles2)
   sysroot_test_packages=(libllvm14 piglit)
   # Time limits are multiplied by this.
   slowdown=20
   emulator=(
      env "PIGLIT_BUILD_DIR=$sysroot/usr/lib/aarch64-linux-gnu/piglit" "BP_TEST_SLOWDOWN=$slowdown"
      "$root/scripts/emulate-arm64.sh" "$sysroot"
   )
}

# Usage: unpack_into_sysroot DEB
# dpkg-shlibdeps learns from DEBIAN/ which package has a library.
unpack_into_sysroot() {
   local control=$tools/downloads/control kind
   dpkg-deb -x "$1" "$sysroot"
   rm -rf "$control"
   dpkg-deb --control "$1" "$control"
   for kind in shlibs symbols; do
      [[ ! -f $control/$kind ]] || cat "$control/$kind" >>"$sysroot/DEBIAN/$kind"
   done
}

# An absolute link would lead out of the root.
make_links_relative() {
   local link
   find "$sysroot" -type l -lname '/*' | while read -r link; do
      ln -sfn "$(realpath -ms --relative-to="${link%/*}" "$sysroot$(readlink "$link")")" "$link"
   done
}

# apt is told what the root has, and so downloads only the rest. Its record is written last.
fill_sysroot() {
   local status=$sysroot/DEBIAN/status missing deb
   mkdir -p "$sysroot/DEBIAN"
   touch "$status"
   mapfile -t missing < <(printf '%s\n' "${sysroot_packages[@]}" | sort -u |
      grep -Fxv -f <(sed -n 's/^Package: //p' "$status"))
   ((${#missing[@]})) || return 0

   say "unpacking these arm64 packages and what they need into $sysroot: ${missing[*]}"
   apt_architecture=arm64 private_apt deb bookworm -o "Dir::State::status=$status" \
      -o "Dir::Cache::archives=$tools/downloads" \
      install --download-only --no-install-recommends "${missing[@]}" ||
      die "cannot download Debian 12's arm64 packages"
   cp "$status" "$status.new"
   for deb in "$tools"/downloads/*.deb; do
      # The pinned one takes its place.
      [[ $deb == */wayland-protocols_* ]] || unpack_into_sysroot "$deb"
      { dpkg-deb --field "$deb" && printf 'Status: install ok installed\n\n'; } >>"$status.new"
   done
   make_links_relative
   rm -rf "$tools/downloads"
   mv "$status.new" "$status"
}

# Debian 12's qemu aborts when the child of a threaded process starts a thread. This one is static.
unpack_qemu() {
   say "unpacking Debian 13's qemu into $sysroot"
   private_apt deb trixie download qemu-user || die "cannot download Debian 13's qemu-user"
   dpkg-deb --fsys-tarfile "$tools"/downloads/qemu-user_*.deb |
      tar -x -C "$tools/downloads" --no-same-owner ./usr/bin/qemu-aarch64
   mv "$tools/downloads/usr/bin/qemu-aarch64" "$sysroot"
}

write_cross_file() {
   cat >"$cross_file.new" <<END
[constants]
root = '$sysroot'
target = ['--target=aarch64-linux-gnu', '--sysroot=' + root]

[binaries]
c = ['ccache', 'clang-19'] + target
cpp = ['ccache', 'clang++-19'] + target
c_ld = 'lld'
cpp_ld = 'lld'
ar = 'aarch64-linux-gnu-ar'
strip = 'aarch64-linux-gnu-strip'
nm = 'aarch64-linux-gnu-nm'
readelf = 'aarch64-linux-gnu-readelf'
pkg-config = 'pkg-config'
llvm-config = ['$root/scripts/llvm-config-arm64.sh', root]
exe_wrapper = [root / 'qemu-aarch64', '-L', root]

[properties]
# The second slash is for wayland-protocols; see pinned.sh.
sys_root = '/' + root
pkg_config_libdir = [root / 'usr/lib/aarch64-linux-gnu/pkgconfig', root / 'usr/share/pkgconfig']

[built-in options]
pkg_config_path = []

[host_machine]
system = 'linux'
cpu_family = 'aarch64'
cpu = 'aarch64'
endian = 'little'
END
   # A newer date would make meson configure again.
   if cmp -s "$cross_file.new" "$cross_file"; then
      rm "$cross_file.new"
   else
      mv "$cross_file.new" "$cross_file"
   fi
}

set_up_arm64() {
   fill_sysroot
   [[ -x $sysroot/qemu-aarch64 ]] || unpack_qemu
   [[ -f $sysroot/usr/share/pkgconfig/wayland-protocols.pc ]] ||
      unpack_wayland_protocols "$sysroot" ''
   write_cross_file
}

# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# `--on debian13`: a minimal Debian 13 in a private root, where an ordinary user with sudo runs
# ./dev in a copy of this tree. That ./dev installs and fetches all that it needs, as on a new machine.

: "${root:?}" "${tools:?}"

debian13=$tools/debian13
debian13_tree=/home/dev/blendpipe

make_debian13() {
   local new=$debian13.new settings=$tools/debian13.conf
   say "making a minimal Debian 13 in $debian13"
   # What this system's apt needs to reach its mirror, the other will need too.
   apt-config dump | grep -iE '^Acquire::(.*::Proxy|Check-)' >"$settings" || true
   as_root rm -rf --one-file-system "$new"
   # shellcheck disable=SC2016 # mmdebstrap gives its hooks the root as $1.
   as_root unshare --mount mmdebstrap --quiet --mode=root --variant=apt --include=passwd,sudo \
      --aptopt="$settings" \
      --customize-hook='chroot "$1" /usr/sbin/useradd --uid 1000 -m -K HOME_MODE=0755 dev' \
      --customize-hook='echo "dev ALL=(ALL) NOPASSWD: ALL" >"$1/etc/sudoers.d/dev"' \
      trixie "$new" "deb $(debian_mirror) trixie main" >&2
   as_root mv "$new" "$debian13"
}

# Files are compared by content and get today's date, so ninja rebuilds exactly what changed.
copy_tree_to_debian13() {
   as_root rsync --recursive --links --perms --checksum --delete --owner --group --chown=1000:1000 \
      --exclude={/.git,/.tools,'/build*','/subprojects/mesa-*',/subprojects/packagecache,__pycache__} \
      "$root/" "$debian13$debian13_tree"
   ln -sfnr "$debian13$debian13_tree/build" "$root/build-debian13"
}

# Usage: dev_on_debian13 ARGUMENT...
dev_on_debian13() {
   local settings
   # shellcheck disable=SC2034 # install_packages reads it.
   packages=(mmdebstrap rsync)
   locked install_packages
   [[ -d $debian13 ]] || locked make_debian13
   locked copy_tree_to_debian13
   mapfile -d '' settings < <(env -0 | grep -zE '^(TERM|https?_proxy|BLENDPIPE_\w+|BP_\w+)=')
   as_root "$root/scripts/enter-root.sh" "$debian13" dev "$debian13_tree" \
      env "${settings[@]}" ./dev "$@"
}

#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Usage: enter-root.sh ROOT USER FOLDER COMMAND...
#
# As root, runs COMMAND in the system at ROOT, as its USER and in its FOLDER, with a new environment.
# The mounts are private, and no process outlives the command.
set -euo pipefail

if [[ $1 != --inside ]]; then
   exec unshare --mount --pid --kill-child "${BASH_SOURCE[0]}" --inside "$@"
fi
root=$2 user=$3 folder=$4
shift 4

for file in /etc/hosts /etc/resolv.conf; do
   touch "$root$file"
   mount --bind -o ro "$file" "$root$file"
done
# sudo would not work on a file system that is mounted nosuid, as /home may be.
mount --rbind "$root" "$root"
mount -o remount,bind,suid "$root"
mount -t proc proc "$root/proc"
mount -t tmpfs tmpfs "$root/tmp"
mount --rbind /dev "$root/dev"
mount --rbind /sys "$root/sys"

home=$(chroot "$root" getent passwd "$user" | cut -d: -f6)
# This shell stays as the first process, which has to reap orphans and gets no ordinary signals.
chroot --userspec="$user" "$root" env --ignore-environment --chdir="$folder" HOME="$home" \
   USER="$user" LANG=C.UTF-8 PATH=/usr/local/bin:/usr/bin "$@" || exit

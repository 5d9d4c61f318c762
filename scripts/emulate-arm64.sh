#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Usage: emulate-arm64.sh ROOT COMMAND...
#
# Runs COMMAND so that it and its children can execute arm64 programs, with the qemu and the
# libraries in ROOT. The kernel learns of qemu in a namespace, so the system stays as it is.
set -euo pipefail

binfmt=/proc/sys/fs/binfmt_misc
# The ELF header of an arm64 program, and the bits of it that count.
magic='\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x02\x00\xb7\x00'
mask='\xff\xff\xff\xff\xff\xff\xff\x00\xff\xff\xff\xff\xff\xff\xff\xff\xfe\xff\xff\xff'

if [[ $1 == --inside ]]; then
   shift
   mount -t binfmt_misc none "$binfmt"
   echo ":arm64:M::$magic:$mask:$QEMU_LD_PREFIX/qemu-aarch64:PF" >"$binfmt/register"
   exec "$@"
fi

export QEMU_LD_PREFIX=$1
# qemu's default has SVE and signed pointers, which are slow to emulate.
export QEMU_CPU=${QEMU_CPU:-neoverse-n1}
shift

namespace=(unshare --map-root-user --mount "${BASH_SOURCE[0]}" --inside)
if "$QEMU_LD_PREFIX/lib/ld-linux-aarch64.so.1" --version &>/dev/null; then
   exec "$@"
elif "${namespace[@]}" true 2>/dev/null; then
   # The second namespace gives the caller's user back.
   exec "${namespace[@]}" unshare --map-user="$(id -u)" --map-group="$(id -g)" "$@"
fi
echo "emulate-arm64.sh: a private binfmt_misc needs user namespaces and Linux 6.7 or newer." \
   "Instead, register qemu for the whole system: sudo apt install qemu-user-binfmt" >&2
exit 1

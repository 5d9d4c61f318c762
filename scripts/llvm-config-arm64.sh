#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Usage: llvm-config-arm64.sh ROOT ARGUMENT...
#
# ROOT's llvm-config. It names some libraries by the path that they have once installed.
set -euo pipefail

qemu-aarch64 -L "$1" "$1/usr/lib/llvm-19/bin/llvm-config" "${@:2}" |
   sed -E 's#(^| )/usr/lib/[^ ]*/lib([^ /]*)\.so#\1-l\2#g'

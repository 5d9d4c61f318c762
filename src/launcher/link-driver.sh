#!/bin/sh
# SPDX-License-Identifier: MIT
#
# Usage: link-driver.sh FOLDER MESA_BUILD MESA_SOURCE KWINRC FILE...
#
# Lays FOLDER out with links as `meson install` lays out the private library folder, so that the
# launcher knows one layout.
set -eu

folder=$1 mesa_build=$2 mesa_source=$3 kwinrc=$4
shift 4

rm -rf "$folder"
mkdir -p "$folder/gbm" "$folder/drirc.d" "$folder/glvnd/egl_vendor.d" "$folder/xdg"
ln -sr "$@" "$folder"
ln -sr "$mesa_build/src/egl/libEGL_blendpipe.so.0.0.0" "$folder/libEGL_blendpipe.so.0"
ln -sr "$mesa_build/src/glx/libGLX_blendpipe.so.0.0.0" "$folder/libGLX_blendpipe.so.0"
ln -sr "$mesa_build/src/gallium/targets/osmesa/libOSMesa.so.8.0.0" "$folder/libOSMesa.so.8"
ln -s libOSMesa.so.8 "$folder/libOSMesa.so"
ln -sr "$mesa_build/src/gbm/libgbm.so.1.0.0" "$folder/libgbm.so.1"
ln -sr "$mesa_build/src/gbm/backends/dri/dri_gbm.so" "$folder/gbm"
ln -sr "$mesa_build/src/egl/50_blendpipe.json" "$folder/glvnd/egl_vendor.d"
cp "$mesa_source/src/util/00-mesa-defaults.conf" "$folder/drirc.d"
cp "$kwinrc" "$folder/xdg"

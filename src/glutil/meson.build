# SPDX-License-Identifier: MIT

deps_gl = [dependency('egl'), dependency('opengl'), dependency('libpng'), dep_m]

dep_glutil = declare_dependency(
  link_with : static_library(
    'glutil',
    files('context.c', 'font.c', 'host.c', 'objects.c', 'png.c'),
    c_args : bp_c_args,
    dependencies : deps_gl,
  ),
  compile_args : bp_c_args,
  include_directories : inc_bp,
  dependencies : deps_gl,
)

# SPDX-License-Identifier: MIT

check_program = executable(
  'blendpipe-check',
  'blendpipe-check.c',
  dependencies : [dep_glutil, dep_core],
  install : true,
  install_dir : get_option('libdir'),
)

kwinrc = files('kwinrc')
install_data(kwinrc, install_dir : get_option('libdir') / 'xdg')

libgallium = mesa.get_variable('libgallium_dri')
mesa_folder = 'subprojects' / 'mesa-' + mesa_version

driver_folder = custom_target(
  output : 'driver',
  input : [kwinrc, libgallium, check_program],
  depends : mesa.get_variable('libosmesa'),
  command : [
    find_program('link-driver.sh'), '@OUTPUT@', meson.project_build_root() / mesa_folder,
    meson.project_source_root() / mesa_folder, '@INPUT@',
  ],
  build_by_default : true,
)

launcher_sources = files('blendpipe-run.c')
launcher_args = bp_c_args + [
  '-DBP_MESA_VERSION="@0@"'.format(mesa_version),
  '-DBP_LIBGALLIUM="@0@"'.format(fs.name(libgallium.full_path())),
  '-DBP_BUILT_DRIVER="src/launcher/driver"',
  '-DBP_INSTALLED_DRIVER="@0@"'.format(fs.relative_to(
    get_option('prefix') / get_option('libdir'), get_option('prefix') / get_option('bindir'))),
]

# SPDX-License-Identifier: MIT

# The project's own folders are private ones, for Mesa. The library goes into the public ones.
public_dirs = {}
foreach option : ['libdir', 'includedir']
  folder = get_option(option)
  public_dirs += {option : fs.name(folder) == 'blendpipe' ? fs.parent(folder) : folder}
endforeach

library_sources = files('bp_blender.c', 'bp_formats.c', 'bp_gl_state.c')

libblendpipe = shared_library('blendpipe', library_sources, c_args : bp_c_args,
                 dependencies : dep_core, gnu_symbol_visibility : 'hidden',
                 link_args : '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map',
                 link_depends : 'exports.map',
                 version : meson.project_version(), soversion : '0',
                 install : true, install_dir : public_dirs['libdir'])
dep_blendpipe = declare_dependency(link_with : libblendpipe,
                      include_directories : include_directories('../../include'))

install_headers('../../include/blendpipe.h', install_dir : public_dirs['includedir'])

# Meson's pkgconfig module would name the private folders.
blendpipe_pc = configure_file(
  input : 'blendpipe.pc.in', output : 'blendpipe.pc',
  configuration : {
    'prefix' : get_option('prefix'),
    'libdir' : '${prefix}' / public_dirs['libdir'],
    'includedir' : '${prefix}' / public_dirs['includedir'],
    'version' : meson.project_version(),
  },
  install_dir : public_dirs['libdir'] / 'pkgconfig')

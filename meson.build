# SPDX-License-Identifier: MIT

project(
  'blendpipe',
  ['c', 'cpp'],
  version : '0.1.0',
  license : 'MIT',
  meson_version : '>= 1.3.0',
  default_options : [
    'buildtype=plain', 'c_std=c11', 'cpp_std=c++17', 'optimization=2', 'debug=false', 'b_ndebug=true',
    # Mesa installs into these. They are private so that no file of the system's Mesa is replaced.
    'libdir=lib/blendpipe', 'datadir=lib/blendpipe', 'includedir=include/blendpipe',
  ],
)

fs = import('fs')
cc = meson.get_compiler('c')

# Contraction would fuse a multiply and an add on some CPUs only, and change bits.
bp_c_args = [
  '-D_GNU_SOURCE', '-g', '-Wall', '-Werror', '-ffp-contract=off',
  '-DBP_VERSION="@0@"'.format(meson.project_version()),
]

# Mesa's own arithmetic, such as its matrices, must come out as on x86-64 too.
if host_machine.cpu_family() == 'aarch64'
  add_global_arguments('-ffp-contract=off', '-fsigned-char', language : ['c', 'cpp'])
endif

sanitize_args = {
  'none' : [],
  'address' : ['-fsanitize=address,undefined', '-fno-sanitize-recover=all'],
  'thread' : ['-fsanitize=thread'],
}[get_option('sanitize')]
if sanitize_args.length() > 0
  bp_c_args += sanitize_args + ['-fno-omit-frame-pointer']
  add_project_link_arguments(sanitize_args, language : ['c', 'cpp'])
endif

inc_bp = include_directories('include', 'src')

dep_m = cc.find_library('m')
dep_threads = dependency('threads')
llvm_options = {'method' : 'config-tool', 'version' : ['>= 19', '< 20'], 'include_type' : 'system'}
dep_llvm = dependency('llvm', static : false, kwargs : llvm_options)

subdir('src')

if get_option('driver')
  # The driver has a private LLVM, so no other in the process can lend it symbols, and
  # src/driver/bp_exit.c can put off its destructors.
  dep_private_llvm = dependency('llvm', static : true, modules : ['bitreader', 'native', 'passes'],
                                kwargs : llvm_options)
  meson.override_dependency('blendpipe-driver', declare_dependency(
    dependencies : [dep_driver, dep_private_llvm],
    link_args : sanitize_args + ['-Wl,--wrap=atexit,--wrap=__cxa_atexit,--undefined=__wrap___cxa_atexit'],
  ))
  mesa = subproject('mesa', default_options : [
    'gallium-drivers=llvmpipe,softpipe', 'vulkan-drivers=', 'platforms=x11,wayland',
    'glvnd=enabled', 'glvnd-vendor-name=blendpipe', 'llvm=enabled', 'shared-llvm=disabled',
    'gbm=enabled', 'osmesa=true', 'gallium-va=disabled', 'gallium-vdpau=disabled',
    'gallium-xa=disabled', 'video-codecs=', 'valgrind=disabled', 'libunwind=disabled',
    'lmsensors=disabled', 'b_ndebug=' + get_option('b_ndebug'),
  ])
  mesa_version = fs.read('subprojects/mesa.wrap').split('directory = mesa-')[1].split()[0]

  subdir('src/glutil')
  subdir('src/demo')
  subdir('src/launcher')
  # Declared here so that it is build/blendpipe-run.
  launcher = executable('blendpipe-run', launcher_sources, c_args : launcher_args, install : true)
  install_man('packaging/blendpipe-run.1')
endif

subdir('tests')

# SPDX-License-Identifier: MIT

scanner = find_program('wayland-scanner')
protocols = dependency('wayland-protocols').get_variable('pkgdatadir')
xdg_shell = []
foreach kind, extension : {'client-header' : 'h', 'private-code' : 'c'}
  xdg_shell += custom_target(
    output : 'xdg-shell-protocol.' + extension,
    command : [scanner, kind, protocols / 'stable/xdg-shell/xdg-shell.xml', '@OUTPUT@'],
  )
endforeach

executable('wayland-client', 'quadrants.c', 'wayland_client.c', xdg_shell,
           dependencies : [dep_glutil, dependency('wayland-client'), dependency('wayland-egl')])
executable('kms-client', 'kms_client.c', 'quadrants.c',
           dependencies : [dep_glutil, dependency('gbm'), dependency('libdrm', include_type : 'system')])
x11 = executable('gl-x11', 'quadrants.c', 'test_x11.c',
                 dependencies : [dep_gl_test, dependency('glx'), dependency('x11')])

test('x11', python, args : [files('../common/servers.py'), launcher, x11], env : test_env,
     kwargs : gl_test)
test('wayland', python, args : [files('test_wayland.py'), meson.project_build_root()],
     env : test_env, kwargs : program_test)
test('kms', python, args : [files('test_kms.py'), meson.project_build_root()], env : test_env,
     kwargs : full_test)

# SPDX-License-Identifier: MIT

foreach name : ['cache', 'launcher', 'offers', 'osmesa', 'package', 'pictures']
  test(name, python, args : [files('test_@0@.py'.format(name)), meson.project_build_root()],
       env : test_env, kwargs : program_test)
endforeach

programs = [files('test_programs.py'), meson.project_build_root()]
test('programs', python, args : programs + ['weston', 'glmark2'], env : test_env,
     kwargs : program_test)
test('large-programs', python, args : programs + ['supertux', 'gtk'], env : test_env,
     kwargs : full_test)
test('mpi', python, args : [files('test_mpi.py'), meson.project_build_root()], env : test_env,
     kwargs : full_test)

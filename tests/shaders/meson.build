# SPDX-License-Identifier: MIT

random_shaders = executable(
  'gl-random-shaders',
  files('generate.c', 'grammar.c', 'inputs.c', 'judge.c', 'main.c', 'stages.c', 'tree.c'),
  dependencies : dep_glutil,
)

test('random-shaders', launcher, args : [random_shaders, '--seed', '1', '--count', '320'], env : test_env,
     kwargs : gl_test)

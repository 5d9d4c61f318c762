# SPDX-License-Identifier: MIT

sampler = executable(
  'gl-sampler',
  files('draw.c', 'formats.c', 'lookups.c', 'model.c', 'test_sampler.c', 'texture.c'),
  dependencies : dep_gl_test,
)
test('sampler', launcher, args : sampler, env : test_env, kwargs : gl_test)

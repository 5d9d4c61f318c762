# SPDX-License-Identifier: MIT

sampler = executable(
  'gl-sampler',
  files('draw.c', 'formats.c', 'lookups.c', 'model.c', 'test_sampler.c', 'texture.c'),
  dependencies : dep_gl_test,
)
foreach name, jit : {'sampler' : 'always', 'sampler-drafts' : 'auto'}
  test(name, launcher, args : sampler, env : test_env + {'BLENDPIPE_JIT' : jit}, kwargs : gl_test)
endforeach

# SPDX-License-Identifier: MIT

exerciser = executable(
  'gl-exerciser',
  files('assembly.c', 'exercise.c', 'fast_geometry.c', 'fast_round.c', 'fast_state.c', 'main.c',
        'peer_fetch.c', 'peer_pixels.c', 'peer_round.c', 'peer_shape.c', 'peer_state.c',
        'properties.c'),
  dependencies : dep_gl_test,
)

foreach kind, rounds : {'fast-paths' : '25', 'llvmpipe' : '12', 'properties' : '100'}
  test('exerciser-' + kind, launcher, args : [exerciser, kind, '--rounds', rounds], kwargs : gl_test,
       env : test_env + {'BLENDPIPE_THREADS' : '3', 'BLENDPIPE_JIT' : 'always'})
endforeach

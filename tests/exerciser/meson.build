# SPDX-License-Identifier: MIT

exerciser = executable('gl-exerciser', files('geometry.c', 'main.c', 'round.c', 'state.c'),
                       dependencies : dep_gl_test)

test('exerciser', launcher, args : [exerciser, '--rounds', '25'], kwargs : gl_test,
     env : test_env + {'BLENDPIPE_THREADS' : '3', 'BLENDPIPE_JIT' : 'always'})

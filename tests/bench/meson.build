# SPDX-License-Identifier: MIT

executable(
  'bench-scene',
  files('drawings.c', 'dunes.c', 'effects.c', 'images.c', 'kernels.c', 'landscapes.c', 'main.c',
        'models.c', 'painter.c', 'props.c', 'scene.c', 'scenes.c', 'workload.c'),
  dependencies : dep_glutil,
)

dep_pixman = dependency('pixman-1', include_type : 'system')
executable('bench-library', 'library.c', c_args : bp_c_args,
           dependencies : [dep_blendpipe, dep_pixman, dep_m])

test('simulation', python, args : [files('test_simulation.py'), meson.project_build_root()],
     env : test_env, kwargs : program_test)

# It is the longest test, so it starts first.
scene_tests = [files('test_scenes.py'), meson.project_build_root()]
test('scenes', python, args : scene_tests + ['frames_', 'same_bits_'], env : test_env, priority : 2,
     kwargs : program_test)
test('scenes-by-switch', python, args : scene_tests + ['each_switch'], env : test_env,
     kwargs : full_test)

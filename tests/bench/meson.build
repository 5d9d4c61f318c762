# SPDX-License-Identifier: MIT

executable('bench-scene', files('images.c', 'main.c', 'painter.c', 'scene.c', 'scenes.c'),
           dependencies : dep_glutil)

test('scenes', python, args : [files('test_scenes.py'), meson.project_build_root()], env : test_env,
     kwargs : program_test)

# SPDX-License-Identifier: MIT

piglit_runs = {
  'blend' : 'piglit',
  'blend-compiled' : 'piglit',
  'sample' : 'piglit',
  'blend-func-compiled' : 'full',
  'multisample' : 'full',
  'gl' : 'full',
  'glsl' : 'full',
  'hungry' : 'full',
}

# The runner uses every CPU and limits each test's time itself.
foreach run, suite : piglit_runs
  test('piglit-' + run, python, args : [files('run.py'), '--build', meson.project_build_root(), run],
       env : {'PYTHONPATH' : test_env['PYTHONPATH'], 'MALLOC_PERTURB_' : '0'},
       suite : suite, protocol : 'tap', is_parallel : false, timeout : 0, priority : -2)
endforeach

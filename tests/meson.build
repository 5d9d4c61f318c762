# SPDX-License-Identifier: MIT

python = find_program('python3')

foreach check : ['format', 'layers', 'shell', 'python', 'tidy']
  test(check, python,
       args : [files('../scripts/lint.py'), '--build', meson.project_build_root(), check],
       suite : 'lint', protocol : 'tap', timeout : 1200, priority : 1)
endforeach

# The tiers of this architecture, each with its value of BLENDPIPE_ISA.
is_x86 = host_machine.cpu_family() == 'x86_64'
isa_caps = is_x86 ? {'sse2' : 'sse2', 'avx2' : 'avx2', 'avx512' : 'avx512'} : {'neon' : ''}

# GCC 12's leak checker crashes on the thread-local data of a library that was unloaded.
asan_options = 'intercept_tls_get_addr=0:abort_on_error=1'

subdir('unit')
subdir('fuzz')

if get_option('driver')
  # Nothing from the caller's environment or an earlier run may choose the driver or its code.
  test_env = {
    'MESA_LOADER_DRIVER_OVERRIDE' : 'blendpipe',
    'GALLIUM_DRIVER' : 'blendpipe',
    'MESA_SHADER_CACHE_DISABLE' : 'true',
    'ASAN_OPTIONS' : asan_options,
    'LSAN_OPTIONS' : 'print_suppressions=0:suppressions=' + meson.current_source_dir() / 'leaks.supp',
    'TSAN_OPTIONS' : 'suppressions=' + meson.current_source_dir() / 'races.supp',
    'PYTHONPATH' : meson.current_source_dir() / 'common',
  }
  gl_test = {'suite' : 'gl', 'protocol' : 'tap', 'timeout' : 900}
  program_test = gl_test + {'suite' : 'programs'}
  full_test = gl_test + {'suite' : 'full'}

  subdir('gl')
  subdir('exerciser')
  subdir('sampler')
  subdir('shaders')
  subdir('bench')
  subdir('windows')
  subdir('programs')
  subdir('piglit')
endif

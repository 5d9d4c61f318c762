# SPDX-License-Identifier: MIT

# Also for the exerciser and the window-system tests.
dep_gl_test = declare_dependency(
  link_with : static_library(
    'gltest',
    files('cache_folder.c', 'canvas.c', 'format.c', 'harness.c', 'in_flight.c', 'model.c',
          'model_advanced.c', 'process.c'),
    dependencies : dep_glutil,
  ),
  include_directories : include_directories('..'),
  dependencies : [dep_glutil, dep_threads],
)

blending = executable(
  'gl-blending',
  files('test_advanced.c', 'test_draw_buffers.c', 'test_equations.c', 'test_faults.c',
        'test_fragments.c', 'test_multisample.c', 'test_recipes.c', 'test_sampling.c',
        'test_state.c'),
  dependencies : dep_gl_test,
)

tiers = {'portable' : {'BLENDPIPE_JIT' : 'never'}}
foreach tier, isa : isa_caps
  tiers += {tier : {'BLENDPIPE_JIT' : 'always', 'BLENDPIPE_ISA' : isa}}
endforeach
foreach tier, settings : tiers
  test('blending-' + tier, launcher, args : blending, env : test_env + settings, kwargs : gl_test)
endforeach

foreach name : ['contexts', 'limits', 'memory', 'paths', 'raster', 'shaders', 'stalls',
                'tessellation']
  program = executable('gl-' + name, 'test_@0@.c'.format(name), dependencies : dep_gl_test)
  test(name, launcher, args : program, env : test_env, kwargs : gl_test)
endforeach

storage = executable('gl-storage', 'test_compute.c', 'test_effects.c', 'test_guards.c', 'storage.c',
                     dependencies : dep_gl_test)
test('storage', launcher, args : storage, env : test_env, kwargs : gl_test)

copies = executable('gl-copies', 'test_copies.c', 'test_order.c', dependencies : dep_gl_test)
test('copies', launcher, args : copies, env : test_env, kwargs : gl_test)
if is_x86
  test('copies-sse2', launcher, args : [copies, 'bytes'], kwargs : gl_test,
       env : test_env + {'BLENDPIPE_ISA' : 'sse2'})
endif

foreach name : ['floors', 'glsl-460', 'render-modes', 'sharing', 'vertex-stages']
  source = 'test_@0@.c'.format(name.underscorify())
  test(name, launcher, args : executable('gl-' + name, source, dependencies : dep_gl_test),
       env : test_env, kwargs : gl_test)
endforeach

# Their functions stand in for those of libdrm and the C library.
foreach name : ['devices', 'dma-buf']
  program = executable('gl-' + name, 'test_@0@.c'.format(name.underscorify()), export_dynamic : true,
                       dependencies : [dep_gl_test, dependency('libdrm', include_type : 'system')])
  test(name, launcher, args : program, env : test_env, kwargs : gl_test)
endforeach

# The promises to a host hold with the shader cache on, as users have it. Not under TSan, which
# allows no thread in the child of a process that has the cache's.
host_env = test_env + {'MESA_SHADER_CACHE_DISABLE' : (get_option('sanitize') == 'thread').to_string()}
# leaks.supp names a function of that cache, and Mesa has no frame pointers to find it by.
host_env += {'ASAN_OPTIONS' : asan_options + ':fast_unwind_on_malloc=0:malloc_context_size=8'}
foreign_llvm = shared_module('foreign-llvm', 'foreign_llvm.c', c_args : bp_c_args)
host_env += {'BP_TEST_FOREIGN_LLVM' : foreign_llvm.full_path()}
foreach name : ['host', 'threads']
  program = executable('gl-' + name, 'test_@0@.c'.format(name), dependencies : dep_gl_test)
  test(name, launcher, args : program, env : host_env, kwargs : gl_test)
endforeach

test(
  'unload',
  launcher,
  args : [
    executable('gl-unload', 'cache_folder.c', 'unload.c', c_args : bp_c_args),
    shared_module('plugin', 'in_flight.c', dependencies : dep_gl_test),
  ],
  # It abandons a context and LLVM on purpose.
  env : host_env + {'LSAN_OPTIONS' : 'detect_leaks=0'},
  suite : 'gl',
  timeout : 180,
)

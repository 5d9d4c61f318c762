# SPDX-License-Identifier: MIT

core_sources = files(
  'blend/bp_convert.c',
  'blend/bp_equation.c',
  'blend/bp_equation_advanced.c',
  'blend/bp_equation_bytes.c',
  'blend/bp_evaluate.c',
  'blend/bp_layout.c',
  'blend/bp_predicates.c',
  'blend/bp_program.c',
  'blend/bp_state.c',
  'jit/bp_blend_cache.c',
  'jit/bp_code.c',
  'jit/bp_kernel.c',
  'jit/bp_libcall.c',
  'jit/bp_llvm.c',
  'jit/bp_module.c',
  'jit/bp_vector.c',
  'util/bp_cpu.c',
  'util/bp_host.c',
  'util/bp_settings.c',
)

# The two flags let the evaluator's loops be vectorised, and change no value.
core_c_args = bp_c_args + ['-fno-math-errno', '-fno-trapping-math']
core_dependencies = [dep_llvm, dep_m, dep_threads]

lib_core = static_library('bp_core', core_sources, c_args : core_c_args,
                          include_directories : inc_bp, dependencies : core_dependencies,
                          pic : true, gnu_symbol_visibility : 'hidden')
dep_core = declare_dependency(link_with : lib_core, include_directories : inc_bp,
                              dependencies : core_dependencies)

dep_driver = declare_dependency(sources : files('gallium/bp_screen.c'), include_directories : inc_bp,
                                compile_args : bp_c_args, dependencies : dep_core)

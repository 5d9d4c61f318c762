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
  'jit/bp_decode.c',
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

subdir('lib')

driver_sources = files(
  'gallium/bp_batch.c',
  'gallium/bp_blend_state.c',
  'gallium/bp_blit.c',
  'gallium/bp_caps.c',
  'gallium/bp_clear.c',
  'gallium/bp_code_cache.c',
  'gallium/bp_context.c',
  'gallium/bp_draw.c',
  'gallium/bp_draw_stages.c',
  'gallium/bp_fence.c',
  'gallium/bp_format.c',
  'gallium/bp_framebuffer.c',
  'gallium/bp_object.c',
  'gallium/bp_plan.c',
  'gallium/bp_plan_bindings.c',
  'gallium/bp_plan_tests.c',
  'gallium/bp_query.c',
  'gallium/bp_resource.c',
  'gallium/bp_screen.c',
  'gallium/bp_setup_state.c',
  'gallium/bp_shader.c',
  'gallium/bp_sharing.c',
  'gallium/bp_state.c',
  'gallium/bp_stats.c',
  'gallium/bp_transfer.c',
  'gallium/bp_view.c',
  'raster/bp_cover.c',
  'raster/bp_cover_avx512.c',
  'raster/bp_cover_smooth.c',
  'raster/bp_queue.c',
  'raster/bp_scene.c',
  'raster/bp_setup.c',
  'raster/bp_setup_triangle.c',
  'raster/bp_setup_wide.c',
  'shade/bp_access.c',
  'shade/bp_compile.c',
  'shade/bp_compile_alu.c',
  'shade/bp_compile_decoded.c',
  'shade/bp_compile_flow.c',
  'shade/bp_compile_input.c',
  'shade/bp_compile_memory.c',
  'shade/bp_compile_output.c',
  'shade/bp_compile_sample.c',
  'shade/bp_compile_texture.c',
  'shade/bp_depth.c',
  'shade/bp_filter.c',
  'shade/bp_fs.c',
  'shade/bp_gather.c',
  'shade/bp_lanes.c',
  'shade/bp_lookup.c',
  'shade/bp_math.c',
  'shade/bp_predict.c',
  'shade/bp_resample.c',
  'shade/bp_texels.c',
  'shade/bp_walk.c',
  'tile/bp_resolve.c',
  'tile/bp_tile.c',
  'tile/bp_tile_clear.c',
  'tile/bp_tile_samples.c',
  'tile/bp_tile_steps.c',
)

# Mesa compiles these, with its own headers and definitions. Vectorising setup's scalar code would
# load as one what was just stored in parts, which stalls.
dep_driver = declare_dependency(sources : driver_sources, dependencies : dep_core,
                                compile_args : core_c_args + ['-fno-tree-slp-vectorize'])

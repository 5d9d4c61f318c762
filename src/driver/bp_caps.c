/* SPDX-License-Identifier: MIT */

/* What the driver tells Mesa that it can do. */

#include <xf86drm.h>

#include "driver/bp_context.h"
#include "driver/bp_screen.h"
#include "fragment/bp_fragment.h"
#include "raster/bp_setup.h"
#include "util/os_misc.h"
#include "util/u_screen.h"

static int
get_shader_param(struct pipe_screen *screen, enum pipe_shader_type stage, enum pipe_shader_cap cap)
{
   if (stage >= BP_STAGES)
      return 0;

   /* NOLINTBEGIN(bugprone-branch-clone): different limits happen to be equal. */
   switch (cap) {
   case PIPE_SHADER_CAP_MAX_CONST_BUFFERS: return BP_MAX_CONSTANT_BUFFERS;
   case PIPE_SHADER_CAP_MAX_TEXTURE_SAMPLERS:
   case PIPE_SHADER_CAP_MAX_SAMPLER_VIEWS: return BP_MAX_UNITS;
   case PIPE_SHADER_CAP_MAX_SHADER_BUFFERS: return BP_MAX_BUFFERS;
   case PIPE_SHADER_CAP_MAX_SHADER_IMAGES: return BP_MAX_IMAGES;
   case PIPE_SHADER_CAP_MAX_CONST_BUFFER0_SIZE: return BP_MAX_CONSTANT_BYTES;
   case PIPE_SHADER_CAP_MAX_INPUTS:
   case PIPE_SHADER_CAP_MAX_OUTPUTS: return BP_MAX_VERTEX_INPUTS;
   case PIPE_SHADER_CAP_SUPPORTED_IRS: return 1 << PIPE_SHADER_IR_NIR | 1 << PIPE_SHADER_IR_TGSI;

   /* The compiler has no such limits. */
   case PIPE_SHADER_CAP_MAX_INSTRUCTIONS:
   case PIPE_SHADER_CAP_MAX_ALU_INSTRUCTIONS:
   case PIPE_SHADER_CAP_MAX_TEX_INSTRUCTIONS:
   case PIPE_SHADER_CAP_MAX_TEX_INDIRECTIONS: return 1 << 20;
   case PIPE_SHADER_CAP_MAX_TEMPS: return 4096;
   case PIPE_SHADER_CAP_MAX_CONTROL_FLOW_DEPTH: return 80;

   case PIPE_SHADER_CAP_CONT_SUPPORTED:
   case PIPE_SHADER_CAP_INDIRECT_CONST_ADDR:
   case PIPE_SHADER_CAP_INDIRECT_TEMP_ADDR:
   case PIPE_SHADER_CAP_INTEGERS:
   case PIPE_SHADER_CAP_TGSI_ANY_INOUT_DECL_RANGE:
   case PIPE_SHADER_CAP_TGSI_SQRT_SUPPORTED: return true;
   default: return 0;
   }
   /* NOLINTEND(bugprone-branch-clone) */
}

/* Returns the bytes of its answer, which is a number, or one for each axis. */
static int
get_compute_param(struct pipe_screen *screen, enum pipe_shader_ir ir, enum pipe_compute_cap cap,
                  void *answer)
{
   uint64_t value = 0;
   int count = 1;
   switch (cap) {
   case PIPE_COMPUTE_CAP_MAX_GRID_SIZE: value = BP_MAX_GROUPS, count = 3; break;
   case PIPE_COMPUTE_CAP_MAX_BLOCK_SIZE: value = BP_MAX_GROUP_SIZE, count = 3; break;
   case PIPE_COMPUTE_CAP_MAX_THREADS_PER_BLOCK: value = BP_MAX_GROUP_SIZE; break;
   case PIPE_COMPUTE_CAP_MAX_LOCAL_SIZE: value = BP_MAX_SHARED_BYTES; break;
   default: return 0;
   }
   for (int i = 0; answer && i < count; i++)
      ((uint64_t *)answer)[i] = value;
   return count * (int)sizeof(value);
}

static void
init_storage(struct pipe_caps *caps)
{
   caps->compute = true;
   caps->shader_buffer_offset_alignment = 16;
   caps->max_shader_buffer_size = BP_MAX_BUFFER_BYTES;
   caps->nir_images_as_deref = false;
   caps->image_store_formatted = caps->image_load_formatted = true;
   caps->image_atomic_float_add = caps->atomic_float_minmax = true;
   caps->shader_group_vote = caps->shader_ballot = caps->shader_clock = true;
   caps->post_depth_coverage = caps->fbfetch_zs = true;
   caps->memobj = caps->resource_from_user_memory = true;
   caps->fragment_shader_interlock = caps->demote_to_helper_invocation = true;
}

static void
init_blending(struct pipe_caps *caps)
{
   caps->max_render_targets = caps->fbfetch = BP_MAX_TARGETS;
   caps->max_dual_source_render_targets = 1;
   caps->blend_equation_separate = caps->indep_blend_enable = caps->indep_blend_func = true;
   caps->blend_equation_advanced = caps->fbfetch_coherent = true;
   caps->texture_barrier = true;
   caps->mixed_framebuffer_sizes = caps->framebuffer_no_attachment = true;
   caps->mixed_color_depth_bits = true;
   caps->multiview = 2;
   caps->clear_scissored = true;
   caps->texture_multisample = caps->sample_shading = true;
   caps->alpha_to_coverage_dither_control = true;
}

static void
init_rasterizer(struct pipe_caps *caps)
{
   caps->rasterizer_subpixel_bits = BP_SUBPIXEL_SHIFT;
   caps->max_viewports = BP_MAX_VIEWPORTS;
   caps->min_point_size = caps->min_point_size_aa = 1;
   caps->min_line_width = caps->min_line_width_aa = 1;
   caps->max_point_size = caps->max_point_size_aa = BP_MAX_POINT_SIZE;
   caps->max_line_width = caps->max_line_width_aa = BP_MAX_POINT_SIZE;
   caps->point_size_granularity = caps->line_width_granularity = 0.0625f;
   caps->depth_clip_disable = caps->depth_clamp_enable = caps->clip_halfz = true;
   caps->polygon_offset_clamp = caps->cull_distance = true;
}

static void
init_shaders(struct pipe_caps *caps)
{
   caps->glsl_feature_level = caps->glsl_feature_level_compatibility = 460;
   caps->doubles = caps->int64 = true;
   caps->shareable_shaders = false;
   caps->packed_uniforms = caps->load_constbuf = caps->tgsi_texcoord = caps->tgsi_div = true;
   /* The blitter then names level 0 by a constant, so that its texels can be had by rows. */
   caps->tgsi_tex_txf_lz = true;
   caps->constant_buffer_offset_alignment = 16;
   caps->max_varyings = caps->max_shader_patch_varyings = 32;
   caps->gl_spirv = true;
   caps->two_sided_color = false; /* so the fragment shader chooses */
   caps->shader_array_components = true;
   caps->fs_coord_origin_upper_left = caps->fs_coord_pixel_center_half_integer = true;
   caps->fs_position_is_sysval = caps->fs_face_is_integer_sysval = true;
   caps->fragment_shader_derivatives = caps->fs_fine_derivative = true;
   caps->fragment_shader_texture_lod = caps->shader_stencil_export = true;
}

static void
init_vertices(struct pipe_caps *caps)
{
   caps->user_vertex_buffers = true;
   caps->vertex_color_clamped = caps->vertex_color_unclamped = true;
   caps->vs_instanceid = caps->vertex_element_instance_divisor = caps->start_instance = true;
   caps->primitive_restart = caps->primitive_restart_fixed_index = true;
   caps->draw_indirect = caps->multi_draw_indirect = caps->multi_draw_indirect_params = true;
   caps->draw_parameters = caps->vs_layer_viewport = caps->tes_layer_viewport = true;
   caps->max_geometry_output_vertices = caps->max_geometry_total_output_components = 1024;
   caps->max_gs_invocations = 32;
   caps->max_vertex_streams = PIPE_MAX_VERTEX_STREAMS;
   caps->max_stream_output_buffers = PIPE_MAX_SO_BUFFERS;
   caps->max_stream_output_separate_components = 64;
   caps->stream_output_pause_resume = caps->stream_output_interleave_buffers = true;
}

static void
init_textures(struct pipe_caps *caps)
{
   caps->max_texture_2d_size = BP_MAX_SIZE;
   caps->max_texture_cube_levels = BP_MAX_LEVELS;
   caps->max_texture_3d_levels = 12;
   caps->max_texture_array_layers = 2048;
   caps->max_texture_mb = (BP_MAX_RESOURCE_BYTES >> 20) * 3 / 4;
   caps->max_texel_buffer_elements = 1 << 27;
   caps->texture_buffer_objects = true;
   caps->texture_buffer_offset_alignment = 16;
   caps->npot_textures = caps->cube_map_array = caps->sampler_view_target = true;
   caps->texture_swizzle = caps->texture_mirror_clamp = caps->texture_mirror_clamp_to_edge = true;
   caps->seamless_cube_map = caps->seamless_cube_map_per_texture = true;
   caps->texture_float_linear = caps->texture_half_float_linear = true;
   caps->texture_query_lod = caps->texture_query_samples = caps->texture_shadow_lod = true;
   caps->sampler_reduction_minmax = caps->anisotropic_filter = true;
   caps->max_texture_anisotropy = caps->max_texture_lod_bias = 16;
   caps->max_texture_gather_components = 4;
   caps->min_texel_offset = caps->min_texture_gather_offset = -32;
   caps->max_texel_offset = caps->max_texture_gather_offset = 31;
   caps->copy_between_compressed_and_plain_formats = true;

   /* A map is a pointer, so a copy through a staging texture could only cost more. */
   caps->texture_transfer_modes = 0;
   caps->system_svm = caps->generate_mipmap = true;
}

static void
init_queries(struct pipe_caps *caps)
{
   caps->occlusion_query = caps->query_pipeline_statistics_single = caps->query_so_overflow = true;
   caps->query_timestamp = caps->query_time_elapsed = true;
   caps->timer_resolution = 1;
   caps->query_buffer_object = true;
   caps->conditional_render = caps->conditional_render_inverted = true;
}

static void
query_memory_info(struct pipe_screen *screen, struct pipe_memory_info *info)
{
   uint64_t available = 0;
   os_get_available_system_memory(&available);
   *info = (struct pipe_memory_info){
      .total_device_memory = MIN2((uint64_t)screen->caps.video_memory << 10, INT32_MAX),
      .avail_device_memory = MIN2(available >> 10, INT32_MAX),
   };
}

void
bp_init_caps(struct pipe_screen *screen)
{
   struct pipe_caps *caps = (struct pipe_caps *)&screen->caps;
   screen->get_shader_param = get_shader_param;
   screen->get_compute_param = get_compute_param;
   screen->query_memory_info = query_memory_info;
   u_init_pipe_screen_caps(screen, 0);

   init_blending(caps);
   init_rasterizer(caps);
   init_shaders(caps);
   init_storage(caps);
   init_vertices(caps);
   init_textures(caps);
   init_queries(caps);

   uint64_t memory = 0;
   os_get_total_physical_memory(&memory);
   caps->video_memory = memory >> 20;
   caps->uma = caps->query_memory_info = true;
   caps->robust_buffer_access_behavior = caps->device_reset_status_query = true;
   caps->dmabuf =
      DRM_PRIME_CAP_IMPORT | (bp_screen(screen)->winsys->get_fd ? DRM_PRIME_CAP_EXPORT : 0);
}

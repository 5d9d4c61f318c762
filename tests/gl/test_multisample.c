/* SPDX-License-Identifier: MIT */

/* Multisampling, checked sample by sample. */

#include <math.h>
#include <stdlib.h>

#include "canvas.h"
#include "glutil/random.h"

#define WIDTH 72
#define HEIGHT 20

static const struct rgba white = {{1, 1, 1, 1}}, nothing = {{0}};

/* Before the driver reads it. */
static __attribute__((constructor)) void
allow_all_sample_counts(void)
{
   setenv("BLENDPIPE_MAX_SAMPLES", "32", true);
}

/* In the framebuffer that is bound. */
static double
sample_position(int sample, int axis)
{
   float at[2] = {0};
   glGetMultisamplefv(GL_SAMPLE_POSITION, sample, at);
   return at[axis];
}

static double
sample_coordinate(int sample, int pixel, int axis)
{
   return (axis ? pixel / WIDTH : pixel % WIDTH) + sample_position(sample, axis);
}

static struct canvas
start_cleared(GLenum format, int samples)
{
   struct canvas canvas = canvas_create(format, WIDTH, HEIGHT, samples);
   test_note("%d samples", samples);
   glClearColor(0, 0, 0, 0);
   glClear(GL_COLOR_BUFFER_BIT);
   return canvas;
}

static void
expect_sample(struct canvas *canvas, int sample, struct rgba real)
{
   canvas_read_sample(canvas, sample);
   for (int i = 0; i < canvas->pixels && expect_pixel(canvas, i, real, 0); i++)
      continue;
}

static void
check_pattern(int samples)
{
   /* Those of 2, 4 and 8 samples, in sixteenths of a pixel. */
   static const int standard[][2] = {{12, 12}, {4, 4}, {6, 2},   {14, 6}, {2, 10},
                                     {10, 14}, {9, 5}, {7, 11},  {13, 9}, {5, 3},
                                     {3, 13},  {1, 7}, {11, 15}, {15, 1}};
   for (int axis = 0; axis < 2; axis++) {
      uint64_t strips = 0;
      for (int s = 0; s < samples; s++) {
         const double at = sample_position(s, axis);
         expect(at > 0 && at < 1 && (samples > 8 || at * 16 == standard[samples - 2 + s][axis]),
                "sample %d of %d is at %g", s, samples, at);
         strips |= UINT64_C(1) << (int)(at * samples);
      }
      expect(strips == (UINT64_C(1) << samples) - 1, "of %d, two share a row or column", samples);
   }
}

static void
check_sample_counts(int most)
{
   test_start_context(GL_API_COMPAT);
   expect(gl_integer(GL_MAX_SAMPLES) == most, "at most %d samples", gl_integer(GL_MAX_SAMPLES));
   for (int asked = 2, samples = 2; asked <= most; asked++) {
      struct gl_target target = gl_target_create(GL_RGBA8, 4, 4, asked);
      samples *= asked > samples ? 2 : 1;
      expect(gl_integer(GL_SAMPLES) == samples, "%d became %d", asked, gl_integer(GL_SAMPLES));
      check_pattern(samples);
      gl_target_destroy(&target);
   }
   gl_headless_stop();
}

PROCESS_TEST(sample_counts_round_up_to_standard_patterns)
{
   unsetenv("BLENDPIPE_MAX_SAMPLES");
   check_sample_counts(8);
}

PROCESS_TEST(sample_counts_reach_the_setting)
{
   check_sample_counts(32);
}

struct triangle {
   double corner[3][2];
   struct rgba color;
};

/* Positive inside, and zero exactly on an edge. */
static double
depth_inside(const struct triangle *triangle, double x, double y)
{
   double low = INFINITY, high = -INFINITY;
   for (int i = 0; i < 3; i++) {
      const double *a = triangle->corner[i], *b = triangle->corner[(i + 1) % 3];
      double side = (b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0]);
      low = fmin(low, side);
      high = fmax(high, side);
   }
   return fmax(low, -high);
}

static void
check_triangles(int samples, GLenum format, const struct blend *blend, double slack)
{
   struct canvas canvas = start_cleared(format, samples);
   struct triangle triangles[10];
   uint64_t random = samples;

   blend_apply(blend);
   glBegin(GL_TRIANGLES);
   for (size_t t = 0; t < ARRAY_SIZE(triangles); t++) {
      for (int c = 0; c < 4; c++)
         triangles[t].color.v[c] = random_int(&random, c < 3 ? 0 : 100, c < 3 ? 100 : 200) / 255.0;
      glColor4dv(triangles[t].color.v);
      for (int i = 0; i < 3; i++) {
         triangles[t].corner[i][0] = random_int(&random, 0, WIDTH * 8) / 8.0;
         triangles[t].corner[i][1] = random_int(&random, 0, HEIGHT * 8) / 8.0;
         glVertex2dv(triangles[t].corner[i]);
      }
   }
   glEnd();

   for (int s = 0; s < samples; s++) {
      canvas_read_sample(&canvas, s);
      for (int i = 0; i < canvas.pixels; i++) {
         struct rgba color = nothing;
         bool on_an_edge = false;
         for (size_t t = 0; t < ARRAY_SIZE(triangles); t++) {
            double inside =
               depth_inside(&triangles[t], sample_coordinate(s, i, 0), sample_coordinate(s, i, 1));
            on_an_edge |= inside == 0;
            if (inside > 0)
               color = model_blend(blend, canvas.format, triangles[t].color, nothing, color);
            for (int c = 0; c < 4 && format == GL_RGBA8; c++)
               color.v[c] = rint(color.v[c] * 255) / 255;
         }
         /* OpenGL does not say which side owns an edge. */
         if (!on_an_edge && !expect_pixel(&canvas, i, color, slack))
            break;
      }
   }
   canvas_destroy(&canvas);
}

TEST(each_sample_is_covered_and_blended_by_itself)
{
   use_fragment_shader("#extension GL_KHR_blend_equation_advanced : require\n"
                       "layout(blend_support_screen) out;\n"
                       "out vec4 color;\n"
                       "void main() { color = gl_Color; }\n");
   for (int samples = 2; samples <= 32; samples *= 2) {
      check_triangles(samples, GL_RGBA8, &BLEND(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA), 0);
      check_triangles(samples, GL_RGBA32F, &BLEND_EQUATION(GL_SCREEN_KHR), 0x1p-16);
   }
}

/* A slope in depth meets a level at x = 40.5, and the stencil remembers where it won. */
TEST(depth_and_stencil_are_per_sample)
{
   for (int samples = 2; samples <= 32; samples *= 2) {
      struct canvas canvas = start_cleared(GL_RGBA8, samples);
      gl_target_add_depth_stencil(&canvas.target);
      glClearDepth(40.5 / WIDTH);
      glClear(GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);

      glEnable(GL_DEPTH_TEST);
      glEnable(GL_STENCIL_TEST);
      glStencilFunc(GL_ALWAYS, 1, 0xff);
      glStencilOp(GL_KEEP, GL_KEEP, GL_REPLACE);
      glColor4f(1, 0, 0, 1);
      glBegin(GL_QUADS);
      glVertex3i(0, 0, -1);
      glVertex3i(WIDTH, 0, 1);
      glVertex3i(WIDTH, HEIGHT, 1);
      glVertex3i(0, HEIGHT, -1);
      glEnd();

      glDisable(GL_DEPTH_TEST);
      glStencilFunc(GL_EQUAL, 0, 0xff);
      draw_rectangle(RGBA(0, 1, 0, 1), 0, 0, WIDTH, HEIGHT);
      for (int s = 0; s < samples; s++) {
         canvas_read_sample(&canvas, s);
         for (int i = 0; i < canvas.pixels; i++) {
            bool nearer = sample_coordinate(s, i, 0) < 40.5;
            expect_pixel(&canvas, i, RGBA(nearer, !nearer, 0, 1), 0);
         }
      }
      canvas_destroy(&canvas);
   }
}

static void
draw_to_samples(unsigned mask, struct rgba color)
{
   glEnable(GL_SAMPLE_MASK);
   glSampleMaski(0, mask);
   draw_rectangle(color, 0, 0, WIDTH, HEIGHT);
   glDisable(GL_SAMPLE_MASK);
}

TEST(sample_masks_split_equal_samples)
{
   blend_apply(&BLEND(GL_ONE, GL_ONE));
   for (int samples = 2; samples <= 32; samples *= 2) {
      struct canvas canvas = start_cleared(GL_RGBA8, samples);
      draw_to_samples(~0u, BYTES(1, 1, 1, 1));
      draw_to_samples(0x9c3a0596, BYTES(10, 0, 0, 0));
      draw_to_samples(~0u, BYTES(2, 2, 2, 2));
      draw_to_samples(0, white);
      for (int s = 0; s < samples; s++)
         expect_sample(&canvas, s, BYTES(0x9c3a0596 >> s & 1 ? 13 : 3, 3, 3, 3));
      canvas_destroy(&canvas);
   }
}

static void
check_alpha_to_coverage(int samples, GLenum format)
{
   struct canvas canvas = start_cleared(format, samples);
   uint32_t covered[WIDTH * HEIGHT] = {0};

   for (int step = 0; step <= 12; step++) {
      int total = 0;
      test_note("%d samples, alpha %d/12", samples, step);
      glClear(GL_COLOR_BUFFER_BIT);
      glEnable(GL_SAMPLE_ALPHA_TO_COVERAGE);
      draw_rectangle(RGBA(1, 1, 1, step / 12.0), 0, 0, WIDTH, HEIGHT);
      for (int s = 0; s < samples; s++) {
         canvas_read_sample(&canvas, s);
         for (int i = 0; i < canvas.pixels; i++) {
            bool now = canvas.stored[i].v[0] == 1;
            expect(now || !(covered[i] >> s & 1), "sample %d of pixel %d was uncovered", s, i);
            covered[i] |= (uint32_t)now << s;
            total += now;
         }
      }
      double share = total / (double)(samples * canvas.pixels);
      expect(fabs(share - step / 12.0) <= (step % 12 ? 1.0 / samples : 0), "%g is covered", share);
   }
   canvas_destroy(&canvas);
}

TEST(alpha_to_coverage_grows_from_none_to_all)
{
   check_alpha_to_coverage(4, GL_RGBA8);
   check_alpha_to_coverage(8, GL_RGB8);
   check_alpha_to_coverage(8, GL_RGBA16F);
   check_alpha_to_coverage(32, GL_RGBA8);
}

/* Of the four samples of each of 2x2 pixels. */
static int
samples_kept_by(struct canvas *canvas, double alpha)
{
   int total = 0;
   glClear(GL_COLOR_BUFFER_BIT);
   glEnable(GL_SAMPLE_ALPHA_TO_COVERAGE);
   draw_rectangle(RGBA(1, 1, 1, alpha), 3, 1, 5, 3);
   for (int s = 0; s < 4; s++) {
      canvas_read_sample(canvas, s);
      for (int i = 0; i < canvas->pixels; i++)
         total += canvas->stored[i].v[0] == 1;
   }
   return total;
}

TEST(alpha_to_coverage_is_dithered_unless_that_is_disabled)
{
   const PFNGLALPHATOCOVERAGEDITHERCONTROLNVPROC set_dither =
      (PFNGLALPHATOCOVERAGEDITHERCONTROLNVPROC)eglGetProcAddress(
         "glAlphaToCoverageDitherControlNV");
   struct canvas canvas = start_cleared(GL_RGBA8, 4);
   for (int step = 0; step <= 16; step++) {
      set_dither(GL_ALPHA_TO_COVERAGE_DITHER_DEFAULT_NV);
      expect(samples_kept_by(&canvas, step / 16.0) == step, "%d/16, dithered", step);
      set_dither(GL_ALPHA_TO_COVERAGE_DITHER_DISABLE_NV);
      expect(samples_kept_by(&canvas, step / 16.0) == (step + 2) / 4 * 4, "%d/16", step);
   }
   canvas_destroy(&canvas);
}

TEST(alpha_to_one_comes_before_blending)
{
   blend_apply(&BLEND(GL_SRC_ALPHA, GL_ZERO));
   glEnable(GL_SAMPLE_ALPHA_TO_ONE);
   for (int samples = 2; samples <= 32; samples *= 2) {
      struct canvas canvas = start_cleared(GL_RGBA8, samples);
      draw_rectangle(BYTES(200, 100, 50, 51), 0, 0, WIDTH, HEIGHT);
      expect_sample(&canvas, samples - 1, BYTES(200, 100, 50, 255));
      canvas_destroy(&canvas);
   }
}

TEST(sample_shading_and_fetch_see_each_sample)
{
   for (int samples = 2; samples <= 32; samples *= 2) {
      struct canvas canvas = start_cleared(GL_RGBA16F, samples);
      use_fragment_shader(
         "#extension GL_ARB_sample_shading : require\n"
         "void main() { gl_FragColor = vec4(gl_SamplePosition, gl_SampleID, 1); }");
      glRecti(0, 0, WIDTH, HEIGHT);
      use_fragment_shader("#extension GL_EXT_shader_framebuffer_fetch : require\n"
                          "inout vec4 color;\n"
                          "void main() { color *= 2.0; }\n");
      glRecti(0, 0, WIDTH, HEIGHT);
      for (int s = 0; s < samples; s++) {
         double x = sample_position(s, 0), y = sample_position(s, 1);
         expect_sample(&canvas, s, RGBA(2 * x, 2 * y, 2 * s, 2));
      }
      canvas_destroy(&canvas);
   }
}

/* Three white samples in four are 0.75 of the light, which sRGB stores as 225 and not as 191. */
TEST(resolve_averages_linear_light)
{
   static const GLenum targets[] = {GL_RGBA8, GL_SRGB8_ALPHA8, GL_RGB10_A2, GL_RGBA16F};
   for (int samples = 4; samples <= 32; samples *= 2) {
      for (size_t f = 0; f < ARRAY_SIZE(targets); f++) {
         struct canvas resolved = canvas_create(targets[f], WIDTH, HEIGHT, 0);
         struct canvas canvas = start_cleared(targets[f], samples);
         draw_to_samples(0x7ebdd7db, white);
         gl_target_blit(&canvas.target, &resolved.target);
         expect_canvas(&resolved, format_encode(canvas.format, RGBA(0.75, 0.75, 0.75, 0.75)));
         canvas_destroy(&canvas);
         canvas_destroy(&resolved);
      }
   }
}

TEST(resolve_converts_to_another_format)
{
   static const GLenum others[] = {GL_RGBA16F, GL_RGB10_A2, GL_RGBA32F};
   struct canvas samples = start_cleared(GL_RGBA8, 4);
   glEnable(GL_SAMPLE_MASK);
   glSampleMaski(0, 0x4);
   draw_rectangle(RGBA(0.8, 0, 240 / 255.0, 0), 0, 0, WIDTH, HEIGHT);
   glDisable(GL_SAMPLE_MASK);

   for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
      struct canvas resolved = canvas_create(others[i], WIDTH, HEIGHT, 0);
      gl_target_blit(&samples.target, &resolved.target);
      canvas_read(&resolved);
      /* A byte becomes a float by a product, which is rounded twice. */
      for (int n = 0; n < resolved.pixels; n++)
         expect_pixel(&resolved, n, RGBA(0.2, 0, 60 / 255.0, 0), 0x1p-25);
      canvas_destroy(&resolved);
   }
   canvas_destroy(&samples);
}

/* A thread's scratch memory outlives the frame of its first tile. */
TEST(whole_pixels_have_all_samples_after_a_frame_with_one)
{
   for (int samples = 0; samples <= 16; samples = samples ? 2 * samples : 2) {
      struct canvas canvas = start_cleared(GL_RGBA32F, samples);
      use_fragment_shader("#extension GL_ARB_sample_shading : require\n"
                          "#extension GL_ARB_gpu_shader5 : require\n"
                          "out vec4 color;\n"
                          "void main() { color = vec4(gl_SampleMaskIn[0]); }\n");
      glRecti(0, 0, WIDTH, HEIGHT);
      glFinish();
      const double all = (1 << samples) - 1;
      for (int s = 0; s < samples; s++)
         expect_sample(&canvas, s, RGBA(all, all, all, all));
      canvas_destroy(&canvas);
   }
}

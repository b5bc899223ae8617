#include <string.h>

#include "loops.h"

// These functions are compiled once for each caller, with the caller's instruction set.
#define INLINE static inline __attribute__((always_inline))

// A pixel is handled as four samples. The fourth is its neighbour's, and is ignored.
typedef float pixel __attribute__((vector_size(4 * sizeof(float))));

void raster_halve(const uint8_t *restrict in, size_t in_width, uint8_t *restrict out, size_t out_height, uint16_t *restrict sums) {
	size_t stride = 3 * in_width;
	for (size_t y = 0; y < out_height; y++, in += 2 * stride) {
		// Averaging at every column does twice the work, but in vectors.
		for (size_t i = 0; i + 3 < stride; i++)
			sums[i] = (in[i] + in[i + 3] + in[stride + i] + in[stride + i + 3] + 2) >> 2;
		for (size_t x = 0; x < in_width / 2; x++)
			for (int channel = 0; channel < 3; channel++)
				*out++ = sums[6 * x + channel];
	}
}

// blend_rows writes the weighted sum of count rows to line.
INLINE void blend_rows(const uint8_t *restrict rows, size_t stride, const float *weights, size_t count, float *restrict line) {
	memset(line, 0, stride * sizeof(float));
	size_t done = 0;
	for (; done + 3 <= count; done += 3, rows += 3 * stride) {
		float a = weights[done], b = weights[done + 1], c = weights[done + 2];
		for (size_t i = 0; i < stride; i++)
			line[i] = line[i] + a * rows[i] + b * rows[stride + i] + c * rows[2 * stride + i];
	}
	for (; done < count; done++, rows += stride) {
		float weight = weights[done];
		for (size_t i = 0; i < stride; i++)
			line[i] += weight * rows[i];
	}
}

// blend_columns scales RASTER_ROWS lines to width pixels each.
INLINE void blend_columns(const float *restrict lines, size_t line_length, const raster_tap *taps, const float *weights,
	size_t width, float *restrict results, size_t result_length) {
	for (size_t x = 0; x < width; x++) {
		raster_tap tap = taps[x];
		pixel sums[RASTER_ROWS] = {0};
		for (size_t i = 0; i < tap.count; i++)
			for (int row = 0; row < RASTER_ROWS; row++) {
				pixel p;
				memcpy(&p, lines + row * line_length + 3 * (tap.first + i), sizeof p);
				sums[row] += weights[tap.weights_at + i] * p;
			}
		for (int row = 0; row < RASTER_ROWS; row++)
			memcpy(results + row * result_length + 3 * x, &sums[row], sizeof(pixel));
	}
}

INLINE void round_to_bytes(const float *restrict samples, size_t count, uint8_t *restrict out) {
	for (size_t i = 0; i < count; i++) {
		int level = samples[i] + 0.5f;
		level = level < 0 ? 0 : level;
		out[i] = level > 255 ? 255 : level;
	}
}

#define SCALE_PARAMETERS \
	const uint8_t *in, size_t in_width, uint8_t *out, size_t out_width, size_t out_height, \
	const raster_tap *across, const float *across_weights, const raster_tap *down, const float *down_weights, float *scratch
#define SCALE_ARGUMENTS in, in_width, out, out_width, out_height, across, across_weights, down, down_weights, scratch

INLINE void scale(SCALE_PARAMETERS) {
	size_t in_stride = 3 * in_width, out_stride = 3 * out_width;
	float *lines = scratch, *results = scratch + RASTER_ROWS * (in_stride + 1);
	for (size_t top = 0; top < out_height; top += RASTER_ROWS) {
		size_t rows = out_height - top < RASTER_ROWS ? out_height - top : RASTER_ROWS;
		for (size_t row = 0; row < rows; row++) {
			raster_tap tap = down[top + row];
			blend_rows(in + tap.first * in_stride, in_stride, down_weights + tap.weights_at, tap.count, lines + row * (in_stride + 1));
		}
		blend_columns(lines, in_stride + 1, across, across_weights, out_width, results, out_stride + 1);
		for (size_t row = 0; row < rows; row++)
			round_to_bytes(results + row * (out_stride + 1), out_stride, out + (top + row) * out_stride);
	}
}

#ifdef __x86_64__
__attribute__((target("avx2,fma"))) static void scale_with_avx2(SCALE_PARAMETERS) { scale(SCALE_ARGUMENTS); }
#endif

void raster_scale(SCALE_PARAMETERS) {
#ifdef __x86_64__
	if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
		scale_with_avx2(SCALE_ARGUMENTS);
		return;
	}
#endif
	scale(SCALE_ARGUMENTS);
}

#include <stddef.h>
#include <stdint.h>

// Rows are scaled in groups of this many, which share the weights of each column.
enum { RASTER_ROWS = 4 };

// One output row or column is made of count input ones, starting at first.
typedef struct {
	size_t first, count, weights_at;
} raster_tap;

// sums has room for one input row.
void raster_halve(const uint8_t *in, size_t in_width, uint8_t *out, size_t out_height, uint16_t *sums);

// scratch has room for RASTER_ROWS input rows and as many output rows, each with one
// sample to spare.
void raster_scale(const uint8_t *in, size_t in_width, uint8_t *out, size_t out_width, size_t out_height,
	const raster_tap *across, const float *across_weights, const raster_tap *down, const float *down_weights, float *scratch);

#include <dlfcn.h>
#include <setjmp.h>

#include "libjpeg.h"

// The ABI of libjpeg.so.62 on 64-bit machines. The library checks both numbers before
// it writes to the struct, and refuses any other layout.
enum { ABI_VERSION = 62, DECODER_SIZE = 632 };
enum { JCS_RGB = 2 };

typedef union decoder decoder;

// The start of jpeg_error_mgr, with more than enough room for the rest.
typedef struct {
	void (*error_exit)(decoder *);
	void (*emit_message)(decoder *, int level);
	void *rest[64];
	jmp_buf escape;
} error_handler;

// The start of jpeg_decompress_struct.
union decoder {
	struct {
		error_handler *err;
		void *mem, *progress, *client_data;
		int is_decompressor, global_state;
		void *src;
		unsigned image_width, image_height;
		int num_components, jpeg_color_space, out_color_space;
		unsigned scale_num, scale_denom;
	};
	char whole[DECODER_SIZE];
};

static void *(*jpeg_std_error)(error_handler *);
static void (*jpeg_CreateDecompress)(decoder *, int version, size_t size);
static void (*jpeg_mem_src)(decoder *, const unsigned char *file, unsigned long length);
static int (*jpeg_read_header)(decoder *, int require_image);
static int (*jpeg_start_decompress)(decoder *);
static unsigned (*jpeg_read_scanlines)(decoder *, unsigned char **rows, unsigned count);
static void (*jpeg_destroy_decompress)(decoder *);
static bool is_bound;

#define BIND(name) (*(void **)&name = dlsym(libvips, #name))

void bind_libjpeg(void *libvips) {
	is_bound = BIND(jpeg_std_error) && BIND(jpeg_CreateDecompress) && BIND(jpeg_mem_src) && BIND(jpeg_read_header) &&
		BIND(jpeg_start_decompress) && BIND(jpeg_read_scanlines) && BIND(jpeg_destroy_decompress);
}

static void give_up(decoder *d) { longjmp(d->err->escape, 1); }

static void give_up_on_warning(decoder *d, int level) {
	if (level < 0)
		give_up(d);
}

static bool decode(decoder *d, const unsigned char *file, size_t length, unsigned width, unsigned height, unsigned factor, unsigned char *out) {
	if (setjmp(d->err->escape))
		return false;
	jpeg_CreateDecompress(d, ABI_VERSION, DECODER_SIZE);
	jpeg_mem_src(d, file, length);
	jpeg_read_header(d, true);
	if (d->image_width != width || d->image_height != height || d->out_color_space != JCS_RGB)
		return false;
	d->scale_num = 1;
	d->scale_denom = factor;
	jpeg_start_decompress(d);
	for (size_t y = 0; y < height / factor; y++) {
		// libjpeg adds a pixel for a partial square, which the next row overwrites.
		unsigned char *row = out + 3 * y * (width / factor);
		if (jpeg_read_scanlines(d, &row, 1) != 1)
			return false;
	}
	return true;
}

bool decode_jpeg(const unsigned char *file, size_t length, unsigned width, unsigned height, unsigned factor, unsigned char *out) {
	if (!is_bound)
		return false;
	error_handler errors;
	jpeg_std_error(&errors);
	errors.error_exit = give_up;
	errors.emit_message = give_up_on_warning;
	decoder d = {.whole = {0}};
	d.err = &errors;
	bool is_decoded = decode(&d, file, length, width, height, factor, out);
	jpeg_destroy_decompress(&d);
	return is_decoded;
}

// The part of libvips and GLib that the engine uses. It is declared here, and looked
// up at run time, so that a build needs neither their headers nor the libraries.
// Their types are opaque, so nothing depends on the layout of a struct.

#include <stddef.h>

typedef struct VipsImage VipsImage;
typedef struct VipsOperation VipsOperation;
typedef struct VipsSource VipsSource;

// Values of VipsBandFormat.
enum { VIPS_FORMAT_UCHAR = 0, VIPS_FORMAT_USHORT = 2, VIPS_FORMAT_FLOAT = 6 };

// Each entry is: result, name, parameters, arguments. The function can be called
// under its name with the prefix "dl_", once bind_library has succeeded.
#define LIBRARY_FUNCTIONS(F) \
	F(int, vips_init, (const char *program), (program)) \
	F(int, vips_version, (int part), (part)) \
	F(char *, vips_error_buffer_copy, (void), ()) \
	F(VipsOperation *, vips_operation_new, (const char *name), (name)) \
	F(int, vips_object_set_argument_from_string, (VipsOperation *op, const char *name, const char *value), (op, name, value)) \
	F(int, vips_object_build, (VipsOperation *op), (op)) \
	F(VipsSource *, vips_source_new_from_descriptor, (int descriptor), (descriptor)) \
	F(void *, vips_array_image_new, (VipsImage **images, int n), (images, n)) \
	F(void *, vips_blob_get, (void *blob, size_t *length), (blob, length)) \
	F(VipsImage *, vips_image_new_matrix_from_array, (int width, int height, const double *cells, int n), (width, height, cells, n)) \
	F(VipsImage *, vips_image_new_from_memory_copy, (const void *data, size_t size, int width, int height, int bands, int format), (data, size, width, height, bands, format)) \
	F(VipsImage *, vips_image_new_from_memory, (const void *data, size_t size, int width, int height, int bands, int format), (data, size, width, height, bands, format)) \
	F(int, vips_image_write, (VipsImage *image, VipsImage *out), (image, out)) \
	F(VipsImage *, vips_image_copy_memory, (VipsImage *image), (image)) \
	F(void *, vips_image_get_data, (VipsImage *image), (image)) \
	F(int, vips_image_get_width, (VipsImage *image), (image)) \
	F(int, vips_image_get_height, (VipsImage *image), (image)) \
	F(int, vips_image_get_bands, (VipsImage *image), (image)) \
	F(int, vips_image_get_format, (VipsImage *image), (image)) \
	F(int, vips_image_hasalpha, (VipsImage *image), (image)) \
	F(char **, vips_image_get_fields, (VipsImage *image), (image)) \
	F(int, vips_image_remove, (VipsImage *image, const char *name), (image, name)) \
	F(unsigned, g_log_set_handler, (const char *domain, int levels, log_handler handler, void *data), (domain, levels, handler, data))

// The same, for functions without a result.
#define LIBRARY_PROCEDURES(P) \
	P(vips_error_clear, (void), ()) \
	P(vips_concurrency_set, (int threads), (threads)) \
	P(vips_cache_set_max, (int operations), (operations)) \
	P(vips_vector_set_enabled, (int enabled), (enabled)) \
	P(vips_object_unref_outputs, (VipsOperation *op), (op)) \
	P(vips_area_unref, (void *area), (area)) \
	P(vips_image_set_kill, (VipsImage *image, int kill), (image, kill)) \
	P(vips_image_set_int, (VipsImage *image, const char *name, int value), (image, name, value)) \
	P(vips_image_set_double, (VipsImage *image, const char *name, double value), (image, name, value)) \
	P(vips_image_set_blob_copy, (VipsImage *image, const char *name, const void *data, size_t length), (image, name, data, length)) \
	P(g_object_unref, (void *object), (object)) \
	P(g_strfreev, (char **strings), (strings)) \
	P(g_free, (void *memory), (memory))

typedef void (*log_handler)(const char *domain, int level, const char *message, void *data);

#define DECLARE_FUNCTION(result, name, parameters, arguments) result dl_##name parameters;
#define DECLARE_PROCEDURE(name, parameters, arguments) void dl_##name parameters;
LIBRARY_FUNCTIONS(DECLARE_FUNCTION)
LIBRARY_PROCEDURES(DECLARE_PROCEDURE)

// open_library returns NULL if it fails, and open_error then says why.
void *open_library(const char *name);
const char *open_error(void);

// bind_library looks up the functions. It returns NULL, or the reason for failing.
const char *bind_library(void *library);

// libheif_version returns the version of the libheif that libvips has loaded, as
// 0xMMmmpp00, or 0 if it is not found.
unsigned libheif_version(void);

void discard_warnings(void);

// cgo cannot call variadic functions, so these wrap g_object_set and g_object_get.
void set_pointer(VipsOperation *op, const char *name, void *value);
void *get_pointer(VipsOperation *op, const char *name);
int get_int(VipsOperation *op, const char *name);

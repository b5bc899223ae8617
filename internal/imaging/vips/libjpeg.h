#include <stdbool.h>
#include <stddef.h>

// bind_libjpeg looks up the libjpeg that libvips has loaded, if it has.
void bind_libjpeg(void *libvips);

// decode_jpeg writes width / factor × height / factor pixels of RGB to out, which has
// room for one more. It returns false if libjpeg is missing or of another ABI, if the
// picture is not RGB of that size, or if libjpeg has any complaint about the file.
bool decode_jpeg(const unsigned char *file, size_t length, unsigned width, unsigned height, unsigned factor, unsigned char *out);

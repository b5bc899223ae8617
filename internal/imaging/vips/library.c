#include <dlfcn.h>

#include "library.h"

#define DEFINE_FUNCTION(result, name, parameters, arguments) \
	static result (*name) parameters; \
	result dl_##name parameters { return name arguments; }
#define DEFINE_PROCEDURE(name, parameters, arguments) \
	static void (*name) parameters; \
	void dl_##name parameters { name arguments; }
LIBRARY_FUNCTIONS(DEFINE_FUNCTION)
LIBRARY_PROCEDURES(DEFINE_PROCEDURE)

static void (*g_object_set)(void *object, const char *name, ...);
static void (*g_object_get)(void *object, const char *name, ...);

void *open_library(const char *name) { return dlopen(name, RTLD_LAZY | RTLD_LOCAL); }

const char *open_error(void) { return dlerror(); }

// dlsym also searches the libraries that libvips depends on, and so finds GLib.
#define BIND(name) if (!(*(void **)&name = dlsym(library, #name))) return "it has no " #name;
#define BIND_FUNCTION(result, name, parameters, arguments) BIND(name)
#define BIND_PROCEDURE(name, parameters, arguments) BIND(name)

const char *bind_library(void *library) {
	LIBRARY_FUNCTIONS(BIND_FUNCTION)
	LIBRARY_PROCEDURES(BIND_PROCEDURE)
	BIND(g_object_set)
	BIND(g_object_get)
	return NULL;
}

unsigned libheif_version(void) {
	void *library = dlopen("libheif.so.1", RTLD_LAZY | RTLD_NOLOAD);
	if (!library)
		return 0;
	unsigned (*version)(void);
	*(void **)&version = dlsym(library, "heif_get_version_number");
	unsigned number = version ? version() : 0;
	dlclose(library);
	return number;
}

static void discard(const char *domain, int level, const char *message, void *data) {}

void discard_warnings(void) {
	enum { G_LOG_LEVEL_WARNING = 1 << 4, G_LOG_LEVEL_INFO = 1 << 6 };
	g_log_set_handler("VIPS", G_LOG_LEVEL_WARNING | G_LOG_LEVEL_INFO, discard, NULL);
}

void set_pointer(VipsOperation *op, const char *name, void *value) { g_object_set(op, name, value, NULL); }

void *get_pointer(VipsOperation *op, const char *name) {
	void *value = NULL;
	g_object_get(op, name, &value, NULL);
	return value;
}

int get_int(VipsOperation *op, const char *name) {
	int value = 0;
	g_object_get(op, name, &value, NULL);
	return value;
}

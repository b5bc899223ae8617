package vips

// #include <stdlib.h>
// #include "library.h"
import "C"

import (
	"context"
	"errors"
	"fmt"
	"image"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unsafe"
)

// lastError empties libvips's error buffer into an error. All threads share that
// buffer, but a worker renders one picture at a time, so the text is about this one.
func lastError(operation string) error {
	buffer := C.dl_vips_error_buffer_copy()
	defer C.dl_g_free(unsafe.Pointer(buffer))
	// The first line is the cause. The rest are the failures that it led to.
	cause, _, _ := strings.Cut(strings.TrimSpace(C.GoString(buffer)), "\n")
	if cause == "" {
		return errors.New("libvips could not " + operation)
	}
	return fmt.Errorf("libvips could not %s (%s)", operation, strings.ToValidUTF8(cause, "?"))
}

// render owns the libvips objects created while one picture is processed. After a
// failure its methods do nothing and return empty pictures, so a chain of calls
// needs only one error check, at the end.
type render struct {
	err error

	mu      sync.Mutex
	objects []unsafe.Pointer
	images  []*C.VipsImage
	killed  bool
}

// run calls pipeline with a new render, which is interrupted when ctx ends and
// freed when pipeline returns.
func run(ctx context.Context, pipeline func(*render)) error {
	r := &render{}
	defer trimHeapSoon()
	defer r.close()
	defer context.AfterFunc(ctx, r.kill)()
	pipeline(r)
	return r.err
}

func (r *render) kill() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.killed = true
	for _, img := range r.images {
		C.dl_vips_image_set_kill(img, 1)
	}
}

func (r *render) close() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, object := range r.objects {
		C.dl_g_object_unref(object)
	}
	r.objects, r.images = nil, nil
}

// own takes ownership of an image, so that kill can interrupt it and close frees
// it. A nil image means that the operation failed.
func (r *render) own(img *C.VipsImage, operation string) picture {
	if img == nil {
		r.fail(lastError(operation))
		return picture{render: r}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.objects, r.images = append(r.objects, unsafe.Pointer(img)), append(r.images, img)
	if r.killed {
		r.fail(context.Canceled)
	}
	return picture{r, img}
}

func (r *render) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// args are the inputs of an operation. Values other than pictures and sources are
// passed as text, which libvips parses according to the argument's type.
type args map[string]any

type source struct{ pointer *C.VipsSource }

// source returns a libvips source that reads the file from its start, through a
// duplicate of its descriptor.
func (r *render) source(file *os.File) source {
	if _, err := file.Seek(0, 0); err != nil {
		r.fail(err)
	}
	opened := C.dl_vips_source_new_from_descriptor(C.int(file.Fd()))
	if opened == nil {
		r.fail(lastError("open the file"))
		return source{}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.objects = append(r.objects, unsafe.Pointer(opened))
	return source{opened}
}

// call runs an operation and, if it succeeds, calls read to collect its outputs.
func (r *render) call(name string, inputs args, read func(*C.VipsOperation)) {
	if r.err != nil {
		return
	}
	// An operation that succeeds can leave text behind too.
	C.dl_vips_error_clear()
	var op *C.VipsOperation
	withString(name, func(name *C.char) { op = C.dl_vips_operation_new(name) })
	if op == nil {
		r.fail(lastError("find " + name))
		return
	}
	defer C.dl_g_object_unref(unsafe.Pointer(op))
	defer C.dl_vips_object_unref_outputs(op)
	for key, value := range inputs {
		withString(key, func(cKey *C.char) {
			if !setArgument(op, cKey, value) {
				r.fail(lastError("take " + key + " for " + name))
			}
		})
	}
	if r.err == nil && C.dl_vips_object_build(op) != 0 {
		r.fail(lastError("run " + name))
	}
	if r.err == nil {
		read(op)
	}
}

func setArgument(op *C.VipsOperation, key *C.char, value any) (ok bool) {
	switch value := value.(type) {
	case picture:
		C.set_pointer(op, key, unsafe.Pointer(value.image))
	case source:
		C.set_pointer(op, key, unsafe.Pointer(value.pointer))
	case []picture:
		images := make([]*C.VipsImage, len(value))
		for i := range value {
			images[i] = value[i].image
		}
		array := C.dl_vips_array_image_new(&images[0], C.int(len(images)))
		C.set_pointer(op, key, array)
		C.dl_vips_area_unref(array)
	case float64:
		return setArgument(op, key, strconv.FormatFloat(value, 'f', -1, 64))
	default:
		withString(strings.Trim(fmt.Sprint(value), "[]"), func(text *C.char) { ok = C.dl_vips_object_set_argument_from_string(op, key, text) == 0 })
		return ok
	}
	return true
}

func withString(text string, use func(*C.char)) {
	converted := C.CString(text)
	defer C.free(unsafe.Pointer(converted))
	use(converted)
}

func output(op *C.VipsOperation, name string) (value unsafe.Pointer) {
	withString(name, func(name *C.char) { value = C.get_pointer(op, name) })
	return value
}

// make runs an operation whose result is the picture "out".
func (r *render) make(name string, inputs args) picture {
	result := picture{render: r}
	r.call(name, inputs, func(op *C.VipsOperation) { result = r.own((*C.VipsImage)(output(op, "out")), name) })
	return result
}

// integers runs an operation whose results are whole numbers.
func (r *render) integers(name string, inputs args, outputs ...string) []int {
	results := make([]int, len(outputs))
	r.call(name, inputs, func(op *C.VipsOperation) {
		for i, key := range outputs {
			withString(key, func(key *C.char) { results[i] = int(C.get_int(op, key)) })
		}
	})
	return results
}

// save runs an encoder.
func (r *render) save(name string, inputs args) (data []byte) {
	r.call(name, inputs, func(op *C.VipsOperation) {
		blob := output(op, "buffer")
		var length C.size_t
		contents := C.dl_vips_blob_get(blob, &length)
		data = C.GoBytes(contents, C.int(length))
		C.dl_vips_area_unref(blob)
	})
	return data
}

// matrix makes the mask of a convolution or a recombination.
func (r *render) matrix(rows [][]float64, scale, offset float64) picture {
	var cells []float64
	for _, row := range rows {
		cells = append(cells, row...)
	}
	mask := r.own(C.dl_vips_image_new_matrix_from_array(C.int(len(rows[0])), C.int(len(rows)), (*C.double)(&cells[0]), C.int(len(cells))), "make a matrix")
	if r.err == nil {
		withString("scale", func(name *C.char) { C.dl_vips_image_set_double(mask.image, name, C.double(scale)) })
		withString("offset", func(name *C.char) { C.dl_vips_image_set_double(mask.image, name, C.double(offset)) })
	}
	return mask
}

// fromPixels copies rows of 8-bit red, green, blue and alpha.
func (r *render) fromPixels(pixels []byte, size image.Point) picture {
	img := C.dl_vips_image_new_from_memory_copy(unsafe.Pointer(&pixels[0]), C.size_t(len(pixels)), C.int(size.X), C.int(size.Y), 4, C.VIPS_FORMAT_UCHAR)
	return r.own(img, "copy the pixels").then("copy", args{"interpretation": "srgb"})
}

// picture is a lazily computed image that belongs to a render.
type picture struct {
	*render
	image *C.VipsImage
}

// then runs an operation that takes the picture as "in".
func (p picture) then(name string, inputs args) picture {
	if inputs == nil {
		inputs = args{}
	}
	inputs["in"] = p
	return p.make(name, inputs)
}

func (p picture) size() image.Point {
	if p.err != nil {
		return image.Pt(1, 1)
	}
	return image.Pt(int(C.dl_vips_image_get_width(p.image)), int(C.dl_vips_image_get_height(p.image)))
}

func (p picture) bands() int {
	if p.err != nil {
		return 1
	}
	return int(C.dl_vips_image_get_bands(p.image))
}

func (p picture) hasAlpha() bool { return p.err == nil && C.dl_vips_image_hasalpha(p.image) != 0 }

func (p picture) is16Bit() bool {
	return p.err == nil && C.dl_vips_image_get_format(p.image) == C.VIPS_FORMAT_USHORT
}

func (p picture) isFloat() bool {
	return p.err == nil && C.dl_vips_image_get_format(p.image) == C.VIPS_FORMAT_FLOAT
}

// inMemory computes the whole picture into memory. Steps that do not read from top
// to bottom need this, because pictures are loaded sequentially.
func (p picture) inMemory() picture {
	if p.err != nil {
		return p
	}
	return p.own(C.dl_vips_image_copy_memory(p.image), "decode the picture")
}

// pixels computes a picture of 8-bit samples, and returns them.
func (p picture) pixels() []byte {
	if p = p.inMemory(); p.err != nil {
		return make([]byte, 4)
	}
	return C.GoBytes(C.dl_vips_image_get_data(p.image), C.int(p.size().X*p.size().Y*p.bands()))
}

// withPageHeight marks the picture as a vertical stack of frames of this height.
func (p picture) withPageHeight(height int) picture {
	if p = p.then("copy", nil); p.err == nil {
		withString("page-height", func(name *C.char) { C.dl_vips_image_set_int(p.image, name, C.int(height)) })
	}
	return p
}

// stripped removes all metadata except an animation's frame height and timing. The
// encoders' own "strip" option is not enough: in libvips 8.14 it leaves EXIF in
// WebP, and the orientation in TIFF.
func (p picture) stripped() picture {
	if p = p.then("copy", nil); p.err != nil {
		return p
	}
	names := C.dl_vips_image_get_fields(p.image)
	defer C.dl_g_strfreev(names)
	// The list ends with a null pointer.
	for name := names; *name != nil; name = (**C.char)(unsafe.Add(unsafe.Pointer(name), unsafe.Sizeof(*name))) {
		if !slices.Contains([]string{"page-height", "delay", "loop"}, C.GoString(*name)) {
			C.dl_vips_image_remove(p.image, *name)
		}
	}
	return p
}

// CanLoad reports whether the loaded libvips has a loader of this name, such as "svg".
func CanLoad(format string) (found bool) {
	withString(format+"load_source", func(name *C.char) {
		if op := C.dl_vips_operation_new(name); op != nil {
			C.dl_g_object_unref(unsafe.Pointer(op))
			found = true
		}
	})
	C.dl_vips_error_clear()
	return found
}

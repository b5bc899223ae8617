package vips

// #include "library.h"
import "C"

import (
	"context"
	"image"
	"runtime"
	"unsafe"

	"filedock/internal/imaging"
	"filedock/internal/imaging/raster"
)

// Margin implements [imaging.Reducer].
func (Engine) Margin(format imaging.Format) int {
	if format == imaging.JPEG {
		return 1
	}
	return 2
}

// Reduce implements [imaging.Reducer].
func (Engine) Reduce(ctx context.Context, source *imaging.Source, factor int) (reduced raster.RGB, err error) {
	if err := start(); err != nil {
		return raster.RGB{}, err
	}
	size := source.Size.Div(factor)
	// libvips writes into Go's memory, and may hold the address until the render is freed.
	var pinner runtime.Pinner
	defer pinner.Unpin()
	err = run(ctx, func(r *render) {
		p := r.load(source, imaging.Plan{Shrink: float64(factor), Frames: 1})
		if source.Format != imaging.JPEG && factor > 1 && p.size() == source.Size {
			p = p.crop(image.Rectangle{Max: size.Mul(factor)}).then("shrink", args{"hshrink": factor, "vshrink": factor})
		}
		if p.size() != size || p.bands() != 3 || C.dl_vips_image_get_format(p.image) != C.VIPS_FORMAT_UCHAR {
			// This does not replace the loader's own error.
			r.fail(imaging.ErrNotRGB)
			return
		}
		reduced = raster.New(size)
		pinner.Pin(&reduced.Pix[0])
		target := r.own(C.dl_vips_image_new_from_memory(unsafe.Pointer(&reduced.Pix[0]), C.size_t(len(reduced.Pix)),
			C.int(size.X), C.int(size.Y), 3, C.VIPS_FORMAT_UCHAR), "wrap the pixels")
		if r.err == nil && C.dl_vips_image_write(p.image, target.image) != 0 {
			r.fail(lastError("decode the picture"))
		}
	})
	return reduced, err
}

// fromRGB copies pixels, and attaches their ICC profile if they have one.
func (r *render) fromRGB(pixels raster.RGB, profile []byte) picture {
	img := C.dl_vips_image_new_from_memory_copy(unsafe.Pointer(&pixels.Pix[0]), C.size_t(len(pixels.Pix)),
		C.int(pixels.Size.X), C.int(pixels.Size.Y), 3, C.VIPS_FORMAT_UCHAR)
	p := r.own(img, "copy the pixels").then("copy", args{"interpretation": "srgb"})
	if p.err == nil && len(profile) > 0 {
		withString("icc-profile-data", func(name *C.char) {
			C.dl_vips_image_set_blob_copy(p.image, name, unsafe.Pointer(&profile[0]), C.size_t(len(profile)))
		})
	}
	return p
}

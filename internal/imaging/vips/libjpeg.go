package vips

// #include "libjpeg.h"
import "C"

import (
	"syscall"
	"unsafe"

	"filedock/internal/imaging"
	"filedock/internal/imaging/raster"
)

func bindLibjpeg(libvips unsafe.Pointer) { C.bind_libjpeg(libvips) }

// reduceJPEG gives the same pixels as libvips's loader, in four fifths of the time.
// libvips 8.14 feeds libjpeg 4 KB at a time, which mostly keeps libjpeg-turbo off its
// fast Huffman decoder; here it gets the whole file. The factor is 1, 2, 4 or 8. After
// false, the file is left to libvips.
func reduceJPEG(source *imaging.Source, factor int) (raster.RGB, bool) {
	file, err := syscall.Mmap(int(source.File.Fd()), 0, int(source.Length), syscall.PROT_READ, syscall.MAP_SHARED)
	if err != nil {
		return raster.RGB{}, false
	}
	defer syscall.Munmap(file) //nolint:errcheck // It fails only for a slice that is not a mapping.
	const sparePixel = 3
	size := source.Size.Div(factor)
	pixels := make([]byte, raster.Bytes(size)+sparePixel)
	isDecoded := C.decode_jpeg((*C.uchar)(&file[0]), C.size_t(len(file)), C.uint(source.Size.X), C.uint(source.Size.Y), C.uint(factor), (*C.uchar)(&pixels[0]))
	return raster.RGB{Size: size, Pix: pixels[:raster.Bytes(size)]}, bool(isDecoded)
}

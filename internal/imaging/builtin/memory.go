package builtin

import (
	"image"

	libwebp "github.com/gen2brain/webp"

	"filedock/internal/imaging"
)

// The figures in this file are bytes, or bytes per pixel. They come from the
// allocations in this package and its libraries, and TestMemoryEstimates in package
// pipeline checks them against measured peaks.
const (
	overhead = 16 << 20
	// webAssemblySetUp is what compiling one of the WebAssembly codecs takes.
	webAssemblySetUp = 160 << 20
	rgba             = 4
)

// Memory implements [imaging.Engine]. It adds up everything that one frame
// allocates, since the collector may free none of it in time.
func (Engine) Memory(source *imaging.Source, plan imaging.Plan) int64 {
	total, size := decoderMemory(source, plan.Frames), source.Size
	converted := false
	for _, step := range plan.Steps {
		next := imaging.SizeAfter(step, size)
		switch step.(type) {
		case imaging.ToSRGB:
			if !converted {
				total += rgba * imaging.Pixels(size)
			}
		case imaging.Greyscale: // It changes the pixels in place.
		case imaging.Crop:
			// Before the conversion, a crop of a JPEG is only a view of it.
			if converted || source.Format != imaging.JPEG || source.Coding.RGB || source.Coding.Channels == 4 {
				total += rgba * imaging.Pixels(next)
			}
		case imaging.Scale:
			total += rgba*imaging.Pixels(next) + scaleMemory(size, next)
		default:
			total += rgba * imaging.Pixels(next)
		}
		if _, isCrop := step.(imaging.Crop); !isCrop {
			converted = true
		}
		size = next
	}
	if plan.Frames > 1 {
		// Finished frames stay, and the collector lets garbage grow to what is in use.
		const frameAndItsEncoding = rgba + 4
		total = 2 * (total + frameAndItsEncoding*imaging.Pixels(size)*float64(plan.Frames))
	}
	if source.Coding.Animated {
		// WebAssembly's memory is copied as it grows.
		total += webpSetUp() + 2*(rgba*imaging.Pixels(source.Size)*float64(plan.Frames+3)+2*float64(source.Length))
	}
	return int64(overhead + total + encoderMemory(plan.Output, imaging.Pixels(size)))
}

// webpSetUp is nothing if the machine has libwebp, which is then used in place of WebAssembly.
func webpSetUp() float64 {
	if libwebp.Dynamic() == nil {
		return 0
	}
	return webAssemblySetUp
}

// scaleMemory covers the rows that are being averaged and filtered, and the weights.
func scaleMemory(from, to image.Point) float64 {
	rows := min(from.Y, from.Y/to.Y+32)
	return rgba*float64(from.X)*float64(rows+8) + 128*float64(to.X+to.Y)
}

func decoderMemory(source *imaging.Source, frames int) float64 {
	coding, pixels, length := source.Coding, imaging.Pixels(source.Size), float64(source.Length)
	if source.Pixels != nil {
		return rgba * pixels
	}
	// Package image has no layout for two or three channels.
	decoded := float64(rgba * coding.SampleBytes)
	if coding.Channels == 1 {
		decoded = float64(coding.SampleBytes)
	}
	switch source.Format {
	case imaging.JPEG:
		return pixels * jpegBytesPerPixel(coding)
	case imaging.PNG, imaging.BMP:
		if coding.Interlaced {
			decoded *= 2 // Each pass is decoded apart, and then merged.
		}
		if source.APNG {
			// The canvas, its saved state, the copy for the steps, and the compressed frame.
			return pixels*(decoded+3*rgba) + 2*length
		}
		return pixels * decoded
	case imaging.GIF:
		return pixels * float64(frames+1+3*rgba)
	case imaging.TIFF:
		// A strip is inflated into a buffer that grows as it fills. CMYK is converted into a copy.
		strip := float64(source.Size.X) * float64(coding.StripRows*coding.PixelBytes())
		if coding.Channels >= 4 {
			decoded += rgba
		}
		return pixels*decoded + 4*strip
	case imaging.WebP:
		if coding.Animated {
			return 0 // Memory adds it, since it leaves no garbage between frames.
		} else if coding.RGB {
			return pixels*10 + length
		}
		return pixels*2 + 2*length
	case imaging.AVIF:
		return webAssemblySetUp + pixels*float64(44+6*coding.PixelBytes()) + 3*length
	case imaging.HEIC:
		return webAssemblySetUp + pixels*float64(12+6*coding.PixelBytes()) + 3*length
	default:
		return 0 // The format is refused before anything is decoded.
	}
}

func jpegBytesPerPixel(coding imaging.Coding) float64 {
	total := coding.Samples
	if coding.Interlaced {
		total += 4 * coding.Samples // Every coefficient is kept, in 32 bits.
	}
	if coding.Channels == 4 {
		total += 2 * rgba
	} else if coding.RGB {
		total += rgba
	}
	return total
}

// encoderMemory includes the encoded result of a picture that compresses badly.
func encoderMemory(output imaging.Output, pixels float64) float64 {
	switch {
	case output.Format == imaging.AVIF:
		return webAssemblySetUp + pixels*150
	case output.Format == imaging.WebP && output.Tuning["lossless"] == "true":
		return webpSetUp() + pixels*120
	case output.Format == imaging.WebP:
		return webpSetUp() + pixels*50
	case output.Format == imaging.JPEG && output.Integer("quality", 0) <= 90:
		return pixels * 2
	case output.Format == imaging.JPEG:
		return pixels * 6
	}
	return pixels * 16
}

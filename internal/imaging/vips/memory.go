package vips

import (
	"image"

	"filedock/internal/imaging"
)

// The figures in this file are bytes, or bytes per pixel. TestMemoryEstimates in
// package pipeline checks them against measured peaks.
const (
	overhead = 24 << 20
	rgba     = 4
	// streamedRows is how many rows libvips keeps of a picture that streams through it.
	streamedRows = 1200
)

// Memory implements [imaging.Engine]. Nothing is freed before a render ends, so it
// adds up the loader, the steps that hold a whole picture, and the encoder.
func (Engine) Memory(source *imaging.Source, plan imaging.Plan) int64 {
	size := loadedSize(source, plan)
	total, frames := loaderMemory(source, size, plan.Frames), float64(plan.Frames)
	pixelBytes, alpha := float64(source.Coding.PixelBytes()), source.Coding.HasAlpha()
	total += pixelBytes * rowsOf(size, streamedRows)
	var perFrame float64
	for _, step := range plan.Steps {
		next := imaging.SizeAfter(step, size)
		switch step := step.(type) {
		case imaging.ToSRGB:
			pixelBytes = rgba
		case imaging.Scale:
			// Alpha is premultiplied into floating point, at the full width.
			if alpha {
				perFrame += 4 * float64(source.Coding.Channels) * rowsOf(size, 400)
			}
			// The rows behind one strip of the result are all needed at once.
			perFrame += pixelBytes * rowsOf(size, 32*size.Y/next.Y)
		case imaging.Orient:
			if step.Quarters != 0 {
				perFrame += pixelBytes * imaging.Pixels(size)
			}
		case imaging.Rotate:
			perFrame += rgba * (imaging.Pixels(size) + imaging.Pixels(next))
		case imaging.Pad:
			if step.Mode != "background" {
				perFrame += rgba * imaging.Pixels(size)
			}
		case imaging.SmartCrop, imaging.Blur, imaging.Median, imaging.CLAHE, imaging.Normalise:
			perFrame += rgba*imaging.Pixels(size) + 16*rowsOf(size, 400)
		case imaging.Crop:
		default:
			perFrame += 16 * rowsOf(size, 200)
		}
		size = next
	}
	switch {
	case source.APNG:
		// Each frame has a render of its own. The results are held by Go, and then by libvips.
		total += perFrame + 4*rgba*imaging.Pixels(size)*frames
	case plan.Frames > 1:
		const framePipeline = 256 << 10
		total += (perFrame + framePipeline + rgba*imaging.Pixels(size)) * frames
	default:
		total += perFrame
	}
	return int64(overhead + total + encoderMemory(plan.Output, size, frames, alpha))
}

// rowsOf returns the pixels in that many rows of a picture, or in all if it has fewer.
func rowsOf(size image.Point, rows int) float64 { return float64(size.X) * float64(min(size.Y, rows)) }

// loadedSize returns a frame's size after any shrinking by the loader.
func loadedSize(source *imaging.Source, plan imaging.Plan) image.Point {
	shrink := 1.0
	switch source.Format {
	case imaging.SVG:
		return plan.Canvas
	case imaging.JPEG:
		shrink = float64(jpegShrink(plan.Shrink, source.Size))
	case imaging.WebP:
		shrink = 1 / webpScale(plan.Shrink)
	default:
	}
	return image.Pt(int(float64(source.Size.X)/shrink)+1, int(float64(source.Size.Y)/shrink)+1)
}

// loaderMemory returns what the decoder holds, beyond the rows that stream from it.
func loaderMemory(source *imaging.Source, loaded image.Point, frames int) float64 {
	coding, pixels, length := source.Coding, imaging.Pixels(source.Size), float64(source.Length)
	pixelBytes := float64(coding.PixelBytes())
	if source.Pixels != nil {
		return pixels * pixelBytes
	}
	switch source.Format {
	case imaging.JPEG:
		// The file is mapped. With several scans every coefficient is kept, in 16
		// bits, however far the picture is shrunk.
		if coding.Interlaced {
			return length + pixels*2*coding.Samples
		}
		return length
	case imaging.PNG:
		if source.APNG {
			// Two canvases, the frame and libvips's copy, and as much again in garbage.
			return 2 * (pixels*float64(3*rgba+2*rgba*coding.SampleBytes) + 2*length)
		} else if coding.Interlaced {
			return pixels * pixelBytes
		}
		return 0
	case imaging.TIFF:
		return length + 3*pixelBytes*float64(source.Size.X)*float64(coding.StripRows)
	case imaging.WebP:
		// Lossless pixels and alpha are decoded at full size before they are shrunk.
		total := length + 3*rgba*imaging.Pixels(loaded)
		if coding.RGB {
			total += pixels * 5
		}
		return total
	case imaging.GIF:
		return length + pixels*rgba*float64(1+min(frames, 2))
	case imaging.BMP:
		if coding.Interlaced {
			return pixels * 24
		}
		return pixels * 3 * rgba
	case imaging.SVG:
		// The document's tree, and tiles of 2,000 pixels with their layers.
		return 32<<20 + 40*length + 4*rgba*rowsOf(loaded, 4000)
	case imaging.JXL:
		return 32<<20 + length + pixels*40
	default:
		return 32<<20 + length + pixels*(4+3*pixelBytes)
	}
}

// encoderMemory includes two copies of the encoded result of a picture that
// compresses badly.
func encoderMemory(output imaging.Output, size image.Point, frames float64, alpha bool) float64 {
	pixels, tuning := imaging.Pixels(size), output.Tuning
	switch output.Format {
	case imaging.AVIF:
		perPixel := 100.0
		if alpha || output.Integer("bitdepth", 8) > 8 || tuning["chromaSubsampling"] == "4:4:4" || tuning["lossless"] == "true" || output.Integer("quality", 0) >= 90 {
			perPixel *= 2
		}
		if output.Integer("effort", 1) > 3 {
			perPixel *= 1.5
		}
		return 32<<20 + pixels*perPixel
	case imaging.WebP:
		perPixel := 24.0
		if alpha || tuning["lossless"] == "true" || tuning["nearLossless"] == "true" || frames > 1 {
			perPixel = 64
		}
		return pixels * (perPixel + 2*frames)
	case imaging.GIF:
		return 16<<20 + pixels*(24+3*frames)
	case imaging.JPEG:
		// Optimising the Huffman tables keeps every coefficient.
		if tuning["chromaSubsampling"] == "4:4:4" || output.Integer("quality", 0) > 90 {
			return pixels * 12
		}
		return pixels * 5
	case imaging.PNG:
		if tuning["quality"]+tuning["palette"]+tuning["colours"]+tuning["effort"]+tuning["dither"]+tuning["progressive"] != "" {
			return 16<<20 + pixels*20*frames
		}
	default:
	}
	return pixels * 10 * frames
}

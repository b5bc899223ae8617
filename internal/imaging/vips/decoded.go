package vips

import (
	"context"
	"encoding/binary"
	"image"
	"image/draw"
	"slices"

	"filedock/internal/imaging"
	"filedock/internal/imaging/codec"
)

// This file brings in the pictures that Go decodes. libvips would hand a BMP to
// ImageMagick, and sees only one picture in an animated PNG.

func (r *render) loadBMP(source *imaging.Source) picture {
	decoded, err := codec.DecodeBMP(source.Reader(), source.Size)
	if err != nil {
		r.fail(err)
		return picture{render: r}
	}
	pixels, ok := decoded.(*image.NRGBA)
	if !ok {
		pixels = image.NewNRGBA(decoded.Bounds())
		draw.Draw(pixels, pixels.Rect, decoded, image.Point{}, draw.Src)
	}
	return r.fromDecoded(pixels, source.Profile)
}

func (r *render) loadFirstAPNGFrame(source *imaging.Source) picture {
	loaded := picture{render: r}
	if _, err := codec.DecodeAPNG(source.Reader(), source.Size, 1, func(frame *image.NRGBA) error {
		loaded = r.fromDecoded(frame, source.Profile)
		return nil
	}); err != nil {
		r.fail(err)
	}
	return loaded
}

func (r *render) fromDecoded(pixels *image.NRGBA, profile []byte) picture {
	loaded := r.fromPixels(pixels.Pix, pixels.Rect.Size())
	if pixels.Opaque() {
		loaded = loaded.withoutAlpha()
	}
	if profile != nil {
		return loaded.withMetadata(profile, codec.Timing{Delays: []int{0}})
	}
	return loaded
}

// renderAPNG gives each frame a render of its own, so that only the results stay in memory.
func renderAPNG(ctx context.Context, source *imaging.Source, plan imaging.Plan) (data []byte, err error) {
	var strip []byte
	var size image.Point
	timing, err := codec.DecodeAPNG(source.Reader(), source.Size, plan.Frames, func(frame *image.NRGBA) error {
		return run(ctx, func(r *render) {
			result := r.fromDecoded(frame, source.Profile).apply(source, plan.Steps).then("colourspace", args{"space": "srgb"}).withAlpha(255)
			if size = result.size(); strip == nil {
				strip = make([]byte, 0, 4*size.X*size.Y*plan.Frames)
			}
			strip = append(strip, result.pixels()...)
		})
	})
	if err != nil {
		return nil, err
	}
	if plan.Output.Format == imaging.PNG {
		var frames []image.Image
		for pixels := range slices.Chunk(strip, 4*size.X*size.Y) {
			frames = append(frames, &image.NRGBA{Pix: pixels, Stride: 4 * size.X, Rect: image.Rectangle{Max: size}})
		}
		return codec.EncodeAPNG(frames, timing, plan.Output.Integer("compressionLevel", 6))
	}
	err = run(ctx, func(r *render) {
		data = r.fromPixels(strip, image.Pt(size.X, size.Y*len(timing.Delays))).withMetadata(nil, timing).withPageHeight(size.Y).encode(plan.Output)
	})
	return data, err
}

// withMetadata attaches a profile and an animation's timing. No operation sets
// these, but a result inherits them from any of its inputs. So the picture is
// joined to a tiny WebP that has them, whose pixels are then dropped again.
func (p picture) withMetadata(profile []byte, timing codec.Timing) picture {
	carrier := p.loadBytes("webpload_source", onePixelWebP(profile, timing), args{}).then("extract_band", args{"band": 0}).inMemory()
	return p.make("bandjoin", args{"in": []picture{p, carrier}}).then("extract_band", args{"band": 0, "n": p.bands()})
}

func onePixelWebP(profile []byte, timing codec.Timing) []byte {
	const animationFlag, profileFlag = 0x02, 0x20
	// A lossless picture of 1×1, whose five prefix codes each have the single symbol 0.
	const pixel = "\x2F\x00\x00\x00\x00\x88\x88\x08"
	chunk := func(name string, parts ...[]byte) []byte {
		contents := slices.Concat(parts...)
		return slices.Concat([]byte(name), binary.LittleEndian.AppendUint32(nil, uint32(len(contents))), contents, make([]byte, len(contents)%2))
	}
	flags, chunks := byte(animationFlag), []byte(nil)
	if profile != nil {
		flags, chunks = flags|profileFlag, chunk("ICCP", profile)
	}
	chunks = append(chunks, chunk("ANIM", make([]byte, 4), binary.LittleEndian.AppendUint16(nil, uint16(timing.Plays)))...)
	for _, delay := range timing.Delays {
		// The delay's fourth byte, always 0, serves as the frame's flags.
		chunks = append(chunks, chunk("ANMF", make([]byte, 12), binary.LittleEndian.AppendUint32(nil, uint32(delay)), chunk("VP8L", []byte(pixel)))...)
	}
	return chunk("RIFF", []byte("WEBP"), chunk("VP8X", []byte{flags}, make([]byte, 9)), chunks)
}

// loadBytes runs a loader on a nameless file with these contents.
func (r *render) loadBytes(loader string, contents []byte, inputs args) picture {
	file, err := imaging.TempFile()
	if err == nil {
		// The source reads through its own descriptor.
		defer file.Close()
		_, err = file.Write(contents)
	}
	if err != nil {
		r.fail(err)
		return picture{render: r}
	}
	inputs["source"] = r.source(file)
	return r.make(loader, inputs)
}

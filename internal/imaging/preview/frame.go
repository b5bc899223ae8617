package preview

import (
	"bufio"
	"bytes"
	"compress/zlib"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"image"
	"image/png"
	"io"
	"slices"
	"strings"

	"filedock/internal/imaging"
)

// readFrame returns the first frame that a graph of filters gives, which must have
// this size. It returns nil if the graph gives no frame.
func (in *toolInput) readFrame(ctx context.Context, inputOptions []string, graph string, size image.Point) (*image.NRGBA, error) {
	length := 4 * size.X * size.Y
	output := &cappedBuffer{data: make([]byte, 0, length), limit: length}
	err := in.run(ctx, ffmpeg,
		append([]string{"-nostdin", "-filter_complex_threads", "1"}, inputOptions...),
		[]string{"-filter_complex", graph, "-an", "-sn", "-frames:v", "1", "-threads", "1", "-pix_fmt", "rgba", "-f", "rawvideo", "pipe:1"}, output)
	switch {
	case err != nil || len(output.data) == 0:
		return nil, err
	case len(output.data) < length || output.overflowed:
		return nil, &refusal{ffmpeg, "the frame does not have the size that the header gives"}
	}
	return &image.NRGBA{Pix: output.data, Stride: 4 * size.X, Rect: image.Rectangle{Max: size}}, nil
}

func (s *stream) isHDR() bool { return s.Transfer == "smpte2084" || s.Transfer == "arib-std-b67" }

func (s *stream) isWideGamut() bool {
	return slices.Contains([]string{"bt2020", "smpte431", "smpte432"}, s.Primaries)
}

// toSRGB returns the filters that scale a frame, and convert its colours to sRGB.
// matrix is the YCbCr matrix, under the scale filter's name for it.
func (s *stream) toSRGB(size image.Point, matrix string) string {
	scale := fmt.Sprintf("%s,scale=%d:%d:in_color_matrix=%s:flags=bicubic+accurate_rnd+full_chroma_int", s.clearTags(), size.X, size.Y, matrix)
	const toLinear = ",format=gbrp16le,zscale=min=gbr:m=gbr:rin=full:r=full:tin=%s:pin=%s:t=linear:p=bt709:npl=203,format=gbrpf32le"
	const fromLinear = ",zscale=tin=linear:t=iec61966-2-1,format=gbrp"
	primaries := "bt2020"
	if s.isWideGamut() || s.Primaries == "bt709" {
		primaries = s.Primaries
	}
	switch {
	case s.isHDR():
		// 1 stands for HDR's reference white of 203 cd/m². Shadows and mid-tones stay
		// as they are, and the rest, up to 1,000 cd/m², is compressed.
		return scale + fmt.Sprintf(toLinear, s.Transfer, primaries) + ",tonemap=mobius:param=0.5:peak=4.93:desat=0" + fromLinear
	case s.isWideGamut():
		return scale + fmt.Sprintf(toLinear, "iec61966-2-1", primaries) + fromLinear
	}
	return scale + ",format=rgba"
}

// memory estimates what decoding and converting needs, with this many frames in the decoder.
func (s *stream) memory(frames int64) int64 {
	// In half bytes, for the 4:2:0 of most videos.
	perFrame := int64(3)
	if !strings.Contains(s.PixelFormat, "420") && s.PixelFormat != "" {
		perFrame = 6
	}
	if strings.HasSuffix(s.PixelFormat, "le") || strings.HasSuffix(s.PixelFormat, "be") {
		perFrame *= 2
	}
	// ffmpeg holds the result three times, and this process twice.
	converting := int64(5 * 4)
	if s.isHDR() || s.isWideGamut() {
		converting += 24
	}
	shown := s.displayedSize()
	return toolMemory + int64(s.Width*s.Height)*frames*perFrame/2 + int64(shown.X*shown.Y)*converting
}

// writePNG returns a temporary file with the picture, and its ICC profile if it has one.
func writePNG(picture image.Image, profile []byte) (imaging.Input, error) {
	file, err := imaging.TempFile()
	if err != nil {
		return imaging.Input{}, err
	}
	// The file is read once, straight away, so compressing it would only take time.
	encoder := png.Encoder{CompressionLevel: png.NoCompression}
	buffered := bufio.NewWriterSize(file, 1<<16)
	err = errors.Join(encoder.Encode(&chunkInserter{to: buffered, chunk: profileChunk(profile)}, picture), buffered.Flush())
	size, seekErr := file.Seek(0, io.SeekCurrent)
	_, rewindErr := file.Seek(0, io.SeekStart)
	if err := errors.Join(err, seekErr, rewindErr); err != nil {
		return imaging.Input{}, errors.Join(err, file.Close())
	}
	return imaging.Input{File: file, Size: size}, nil
}

func profileChunk(profile []byte) []byte {
	if profile == nil {
		return nil
	}
	const kind = "iCCP"
	body := bytes.NewBufferString(kind + "icc\x00\x00")
	// Writing to a buffer cannot fail.
	compressor := zlib.NewWriter(body)
	_, _ = compressor.Write(profile)
	_ = compressor.Close()
	chunk := append(binary.BigEndian.AppendUint32(nil, uint32(body.Len()-len(kind))), body.Bytes()...)
	return binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(body.Bytes()))
}

// chunkInserter passes a PNG on, and adds a chunk after its header.
type chunkInserter struct {
	to      io.Writer
	chunk   []byte
	written int
}

func (c *chunkInserter) Write(data []byte) (int, error) {
	const headerLength = 33
	passed := data
	if at := headerLength - c.written; at >= 0 && at < len(data) {
		passed = slices.Concat(data[:at], c.chunk, data[at:])
	}
	c.written += len(data)
	if _, err := c.to.Write(passed); err != nil {
		return 0, err
	}
	return len(data), nil
}

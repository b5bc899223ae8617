package builtin

import (
	"cmp"
	"image"
	"image/color"
	"slices"
)

// bucket sums the pixels that share the top five bits of each colour.
type bucket struct {
	key, count int
	sum        [3]int
}

func (b bucket) mean(channel int) int { return b.sum[channel] / b.count }

func bucketKey(pixel []uint8) int {
	return int(pixel[0]>>3)<<10 | int(pixel[1]>>3)<<5 | int(pixel[2]>>3)
}

// quantise picks up to 255 colours by median cut. Index 0 is transparent.
func quantise(picture *image.NRGBA) *image.Paletted {
	histogram := make([]bucket, 1<<15)
	for pixel := range slices.Chunk(picture.Pix, 4) {
		if pixel[3] >= 128 {
			key := bucketKey(pixel)
			b := &histogram[key]
			b.key, b.count, b.sum = key, b.count+1, [3]int{b.sum[0] + int(pixel[0]), b.sum[1] + int(pixel[1]), b.sum[2] + int(pixel[2])}
		}
	}
	palette, indexes := color.Palette{color.NRGBA{}}, make([]uint8, len(histogram))
	for _, box := range medianCut(slices.DeleteFunc(histogram, func(b bucket) bool { return b.count == 0 }), 255) {
		var all bucket
		for _, b := range box {
			indexes[b.key] = uint8(len(palette))
			all.count, all.sum = all.count+b.count, [3]int{all.sum[0] + b.sum[0], all.sum[1] + b.sum[1], all.sum[2] + b.sum[2]}
		}
		palette = append(palette, color.NRGBA{uint8(all.mean(0)), uint8(all.mean(1)), uint8(all.mean(2)), 255})
	}
	indexed := image.NewPaletted(picture.Rect, palette)
	for i := range indexed.Pix {
		if pixel := picture.Pix[4*i:]; pixel[3] >= 128 {
			indexed.Pix[i] = indexes[bucketKey(pixel)]
		}
	}
	return indexed
}

// medianCut splits the buckets in half along their widest channel, recursively,
// into at most count boxes.
func medianCut(buckets []bucket, count int) [][]bucket {
	if len(buckets) == 0 {
		return nil
	} else if len(buckets) == 1 || count == 1 {
		return [][]bucket{buckets}
	}
	var widest func(a, b bucket) int
	for channel, spread := 0, -1; channel < 3; channel++ {
		along := func(a, b bucket) int { return cmp.Compare(a.mean(channel), b.mean(channel)) }
		if width := slices.MaxFunc(buckets, along).mean(channel) - slices.MinFunc(buckets, along).mean(channel); width > spread {
			widest, spread = along, width
		}
	}
	slices.SortFunc(buckets, widest)
	return append(medianCut(buckets[:len(buckets)/2], count/2), medianCut(buckets[len(buckets)/2:], count-count/2)...)
}

package imaging

import (
	"encoding/base64"
	"image"
	"image/color"
	"net/url"
	"testing"
	"time"

	"filedock/internal/config"
)

var testSettings = config.Transforms{
	Mode: "all", MaxConcurrent: 1, MaxQueue: 1, MaxOperations: 9, MaxDimension: 1000, MaxSourcePixels: 1e6, MaxOutputPixels: 1e6, Timeout: time.Hour,
}

// The expected values are those of the format's reference implementation.
func TestImageThumbHash(t *testing.T) {
	for want, size := range map[string]image.Point{"nfcFFIhAVXRDZmZTiIM98zXz2g==": {40, 25}, "neeBCgQYEoQ5CDkFqQmQ6EZ2BpmTank=": {20, 48}} {
		picture := image.NewNRGBA(image.Rectangle{Max: size})
		for i := range size.X * size.Y {
			x, y, alpha := i%size.X, i/size.X, 255
			if size.Y > size.X {
				alpha = x*9 + y*4
			}
			picture.SetNRGBA(x, y, color.NRGBA{uint8(x*x*3 + y), uint8(x*y + 7*y), uint8(x*5 + y*y), uint8(alpha)})
		}
		if got := base64.StdEncoding.EncodeToString(thumbHash(picture)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestImageOrientationsCompose(t *testing.T) {
	size, area := image.Pt(7, 5), image.Rect(1, 0, 3, 1)
	// Where the EXIF specification puts that area, for the values 1 to 8.
	for i, want := range []image.Point{{1, 0}, {4, 0}, {4, 4}, {1, 4}, {0, 1}, {4, 1}, {4, 4}, {0, 4}} {
		first := exifOrientations[i+1]
		if got := first.apply(area, size); got.Min != want || first.inverse().apply(got, first.Size(size)) != area {
			t.Errorf("orientation %d puts the area at %v", i+1, got)
		}
		for _, second := range exifOrientations {
			if first.then(second).apply(area, size) != second.apply(first.apply(area, size), first.Size(size)) {
				t.Errorf("%v and then %v do not compose", first, second)
			}
		}
	}
}

// FuzzImagePlan checks that a request is either refused or gives a consistent plan:
// every crop lies inside the picture, and the steps end at the planned size.
func FuzzImagePlan(f *testing.F) {
	f.Add(`width=30&height=90&focal_point_x=5&focal_point_y=500&transforms=[["rotate",90],["flip"],["extend",3]]`, uint8(6))
	f.Add(`transforms=[["extract",{"left":1,"top":2,"width":30,"height":9}],["resize",9,9,{"fit":"contain"}],["rotate",30],["tint","#f00"]]`, uint8(5))
	parser, err := NewParser(testSettings)
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, query string, orientation uint8) {
		values, _ := url.ParseQuery(query)
		recipe, err := parser.Parse(values, "image/webp")
		if recipe == nil || err != nil {
			return
		}
		source := &Source{Format: JPEG, Size: image.Pt(60, 40), Frames: 1, Orientation: exifOrientations[orientation%9]}
		plan, err := recipe.plan(source, image.Rectangle{Max: source.Size})
		size := source.Size
		for _, step := range plan.Steps {
			switch step := step.(type) {
			case Crop:
				if step.Area.Empty() || !step.Area.In(image.Rectangle{Max: size}) {
					t.Fatalf("%v is not inside %v", step.Area, size)
				}
				size = step.Area.Size()
			case Scale:
				size = step.Size
			case Orient:
				size = step.Size(size)
			case Rotate:
				size = step.Size
			case Pad:
				size = step.Size
			case SmartCrop:
				size = step.Size
			}
		}
		if err == nil && size != plan.size {
			t.Fatalf("the steps give %v, and the plan says %v", size, plan.size)
		}
	})
}

package imaging

import (
	"net/url"
	"reflect"
	"testing"

	"filedock/internal/config"
)

func TestRecipeSurvivesPacking(t *testing.T) {
	parser, err := NewParser(config.Transforms{Mode: "all", MaxOperations: 100})
	if err != nil {
		t.Fatal(err)
	}
	recipe, err := parser.Parse(url.Values{"width": {"9"}, "format": {"auto"}, "transforms": {`[
		["trim"], ["rotate",30], ["extend",2], ["extract",{"left":0,"top":0,"width":4,"height":4}], ["webp",{"lossless":true}],
		["gamma"], ["flatten"], ["greyscale"], ["median"], ["threshold"], ["blur",2], ["sharpen",1], ["linear",2,1], ["normalise"],
		["convolve",{"width":3,"height":3,"kernel":[1,1,1,1,1,1,1,1,1]}], ["recomb",[[1,0,0],[0,1,0],[0,0,1]]], ["modulate",{"hue":9}],
		["clahe",{"width":3,"height":3}], ["bandbool","or"], ["tint","red"], ["removeAlpha"], ["ensureAlpha"],
		["toColourspace","srgb"], ["extractChannel",1], ["negate"]]`}}, "image/webp")
	if err != nil {
		t.Fatal(err)
	}
	// A time of zero is not the same as none.
	recipe.Preview = &Preview{Time: new(0.0)}
	packed, err := recipe.Pack()
	if err != nil {
		t.Fatal(err)
	}
	if got, err := UnpackRecipe(packed); err != nil || !reflect.DeepEqual(got, recipe) {
		t.Errorf("got %+v (error: %v), want %+v", got, err, recipe)
	}
}

package cicp

import (
	"math"
	"testing"
)

func TestBT2020MatrixIsThePublishedOne(t *testing.T) {
	// From ITU-R BT.2407.
	want := Matrix{{1.6605, -0.5876, -0.0728}, {-0.1246, 1.1329, -0.0083}, {-0.0182, -0.1006, 1.1187}}
	for row, got := range (Colour{Primaries: 9}).ToSRGB() {
		for column := range got {
			if math.Abs(got[column]-want[row][column]) > 0.0001 {
				t.Errorf("row %d is %v, want %v", row, got, want[row])
			}
		}
	}
}

func TestGreyStaysGreyInEveryGamut(t *testing.T) {
	for primaries := range gamuts {
		if got := (Colour{Primaries: primaries}).Converter()(Vector{0.6, 0.6, 0.6}); got != [3]uint8{153, 153, 153} {
			t.Errorf("primaries %d give %v", primaries, got)
		}
	}
}

func TestHDRPaperWhiteLeavesRoomForHighlights(t *testing.T) {
	for transfer, signal := range map[int]float64{transferPQ: 0.58, transferHLG: 0.75} {
		toSRGB := Colour{Primaries: 9, Transfer: transfer}.Converter()
		if white, peak := toSRGB(Vector{signal, signal, signal}), toSRGB(Vector{1, 1, 1}); white != [3]uint8{231, 231, 231} || peak != [3]uint8{255, 255, 255} {
			t.Errorf("transfer %d gives %v for paper white and %v for the peak", transfer, white, peak)
		}
	}
}

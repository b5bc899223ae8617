package fill

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"filedock/internal/imaging"
	"filedock/internal/imaging/workers"
	"filedock/metadata"
	"filedock/storage"
)

const probeTimeout = time.Minute

// values maps the names of fields to what they will be set to.
type values map[string]int64

// add leaves out a field that is set, and a value that is unknown or too large for
// Directus's column.
func (v values) add(field string, current *json.Number, value int64) {
	if current == nil && value > 0 && value <= math.MaxInt32 {
		v[field] = value
	}
}

func (v values) fields() []string { return slices.Sorted(maps.Keys(v)) }

func (v values) String() string {
	var pairs []string
	for _, field := range v.fields() {
		pairs = append(pairs, fmt.Sprintf("%s=%d", field, v[field]))
	}
	return strings.Join(pairs, " ")
}

// findValues reads the contents for the fields that are null.
func (f *Filler) findValues(ctx context.Context, file record) (outcome, error) {
	if file.Key == "" {
		return outcome{skipped: "it has no contents"}, nil
	}
	if _, err := f.Locations.Find(file.Storage); err != nil {
		return outcome{skipped: fmt.Sprintf("the gateway cannot read the location %q", file.Storage)}, nil
	}
	object, err := f.Locations.Open(ctx, file.Storage, file.Key)
	if err != nil {
		return outcome{}, err
	}
	defer object.Close()
	info, readErr := metadata.Extract(ctx, object, object.Size())
	reason := "its contents give no value for the empty fields"
	if kind := imaging.KindOf(cmp.Or(info.Format, strings.ToLower(file.Type))); f.Probe != nil && object.Size() > 0 && needsProbe(kind, info) {
		limited, cancel := context.WithTimeout(ctx, probeTimeout)
		defer cancel()
		if err := f.probe(limited, file, kind, &info); err != nil {
			// A damaged file or a missing ffprobe is no failure, but running out of time is.
			reason, readErr = "it could not be probed: "+err.Error(), cmp.Or(readErr, limited.Err())
		}
	}
	found := values{}
	found.add("duration", file.Duration, info.Duration.Round(time.Millisecond).Milliseconds())
	found.add("width", file.Width, int64(info.Width))
	found.add("height", file.Height, int64(info.Height))
	if len(found) == 0 {
		return outcome{skipped: reason}, readErr
	}
	return outcome{values: found}, nil
}

func needsProbe(kind imaging.Kind, info metadata.Info) bool {
	return (kind == imaging.KindAudio || kind == imaging.KindVideo) && info.Duration == 0
}

// probe adds to info what a worker finds.
func (f *Filler) probe(ctx context.Context, file record, kind imaging.Kind, info *metadata.Info) error {
	facts, err := f.Probe(ctx, workers.File{
		Identity: file.version(), Kind: kind,
		Open: func(ctx context.Context) (storage.Object, error) {
			return f.Locations.Open(ctx, file.Storage, file.Key)
		},
	})
	if err != nil {
		return err
	}
	info.Duration = facts.Duration
	// The picture in an audio file is cover art.
	if info.Width == 0 && imaging.KindOf(facts.Type) == imaging.KindVideo {
		info.Width, info.Height = facts.Width, facts.Height
	}
	return nil
}

package library

import (
	"context"
	"encoding/json"
	"strconv"
	"time"

	"filedock/internal/imaging"
	"filedock/internal/imaging/workers"
	"filedock/metadata"
	"filedock/models"
	"filedock/storage"
)

// probeTimeout bounds how long an upload waits for a worker and its tool. A file
// that is stored without their facts gets them from the reindex command.
const probeTimeout = 15 * time.Second

// Prober asks a worker what outside tools say about a file.
type Prober func(context.Context, workers.File) (imaging.Facts, error)

// probe fills in what package metadata could not read: the size and duration of
// rarer audio and video formats, and the pages of an unusual PDF. A failure leaves
// them unknown, since a file must be stored whatever is in it.
func (l *Library) probe(ctx context.Context, c *contents, ref models.ObjectRef) {
	kind := imaging.KindOf(c.mediaType)
	isUnreadMedia := (kind == imaging.KindVideo || kind == imaging.KindAudio) && c.info.Duration == 0 && c.info.Width == 0
	isUnreadPDF := kind == imaging.KindPDF && c.info.Format == "application/pdf" && c.info.Sections["pdf"]["Pages"] == nil
	if c.size == 0 || !isUnreadMedia && !isUnreadPDF {
		return
	}
	limited, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	facts, err := l.prober(limited, workers.File{
		Identity: c.sha256, Kind: kind,
		Open: func(ctx context.Context) (storage.Object, error) { return l.locations.Open(ctx, ref.Storage, ref.Key) },
	})
	if err != nil {
		if ctx.Err() == nil {
			l.log.InfoContext(ctx, "file could not be probed", "key", ref.Key, "error", err)
		}
		return
	}
	if facts.Pages > 0 {
		c.info.Sections["pdf"] = metadata.Section{"Pages": json.RawMessage(strconv.Itoa(facts.Pages))}
	}
	if facts.Type == "" {
		return
	}
	c.probedType, c.info.Duration = facts.Type, facts.Duration
	if imaging.KindOf(facts.Type) == imaging.KindVideo {
		c.info.Width, c.info.Height, c.info.HasVideo = facts.Width, facts.Height, facts.HasPicture
	} else {
		c.info.HasAudio, c.info.HasCover = true, c.info.HasCover || facts.HasPicture
	}
}

// previewState says whether the contents will give a preview, as far as their
// headers show.
func (c contents) previewState() int64 {
	var hasPicture bool
	switch imaging.KindOf(c.mediaType) {
	case imaging.KindPicture, "":
		hasPicture = imaging.CanTransform(c.info.Format) || imaging.KindOf(c.info.Format) == imaging.KindRAW
	case imaging.KindAudio:
		hasPicture = c.info.HasCover
	case imaging.KindVideo:
		hasPicture = c.info.HasVideo || c.info.HasCover || !c.info.HasAudio
	default:
		hasPicture = true
	}
	if hasPicture && c.size > 0 {
		return models.PreviewPossible
	}
	return models.PreviewImpossible
}

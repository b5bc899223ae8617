package workers

import (
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/internal/imaging"
	"filedock/internal/imaging/preview"
)

// reply is a worker's message. A file may have taken over the worker, so the server
// checks a reply before it uses it.
type reply struct {
	// Reserve, if set, asks for this many bytes of memory, and the task goes on.
	Reserve *int64 `json:",omitempty"`
	// After these two the task goes on as well.
	Offer            *imaging.Master `json:",omitempty"`
	HasWrittenMaster bool            `json:",omitempty"`

	Error *packedError `json:",omitempty"`
	// Unconfined answers a setup with the reason why Landlock is not in force.
	Unconfined string `json:",omitempty"`

	Capabilities imaging.Capabilities `json:",omitzero"`
	Facts        imaging.Facts        `json:",omitzero"`
	ThumbHash    string               `json:",omitempty"`
	Format       imaging.Format       `json:",omitempty"`
	// DataSize is the length of data, which follows the message as it is.
	DataSize int64 `json:",omitempty"`
	data     []byte
}

// maxResultSize leaves room for four uncompressed channels of 16 bits, and headers.
func maxResultSize(settings config.Transforms) int64 {
	return min(9*int64(settings.MaxOutputPixels), int64(settings.MaxMemory)) + 16<<20
}

var (
	outputFormats    = []imaging.Format{imaging.JPEG, imaging.PNG, imaging.WebP, imaging.AVIF, imaging.TIFF, imaging.GIF}
	thumbHashPattern = regexp.MustCompile(`^[A-Za-z0-9+/=]{8,64}$`)
	mediaTypePattern = regexp.MustCompile(`^([\w.+-]{1,100}/[\w.+-]{1,100})?$`)
	errorCodePattern = regexp.MustCompile(`^[A-Z_]{1,64}$`)
)

// check returns an error unless the reply can be the result of this operation.
func (r reply) check(asked operation) error {
	var isValid bool
	switch {
	case asked == capabilitiesOperation:
		isValid = r.Capabilities.Engine != ""
	case r.Error != nil:
		isValid = r.Error.isValid()
	case asked == renderOperation:
		isValid = len(r.data) > 0 && slices.Contains(outputFormats, r.Format)
	case asked == thumbHashOperation:
		isValid = thumbHashPattern.MatchString(r.ThumbHash)
	case asked == probeOperation:
		facts := r.Facts
		isValid = min(facts.Width, facts.Height, facts.Pages) >= 0 && facts.Duration >= 0 && mediaTypePattern.MatchString(facts.Type)
	}
	if !isValid {
		return fmt.Errorf("%w: no valid result for %s", errBadMessage, asked)
	}
	return nil
}

// maxErrorText is the most bytes in each text of a packedError.
const maxErrorText = 1000

// packedError is an error on its way to the server. Code is "" unless it is an API error.
type packedError struct {
	Code                  string
	Status                int
	Message, Field, Cause string
	// IsToolFault is set if another try would fail too, though the file is not to blame.
	IsToolFault bool
}

func packError(err error) *packedError {
	answer, ok := errors.AsType[*apierror.Error](err)
	if !ok {
		return &packedError{Cause: shorten(err.Error())}
	}
	packed := &packedError{Code: answer.Kind.Code, Status: answer.Kind.Status, Message: shorten(answer.Message), Field: shorten(answer.Field)}
	packed.IsToolFault = errors.Is(err, preview.ErrToolFault)
	if cause := answer.Unwrap(); cause != nil {
		packed.Cause = shorten(cause.Error())
	}
	return packed
}

func shorten(text string) string { return strings.ToValidUTF8(text[:min(len(text), maxErrorText)], "") }

func (e *packedError) isValid() bool {
	isKindValid := e.Code == "" || errorCodePattern.MatchString(e.Code) && e.Status >= http.StatusBadRequest && e.Status < 600
	return isKindValid && max(len(e.Message), len(e.Field), len(e.Cause)) <= maxErrorText
}

func (e *packedError) unpack() error {
	if e.Code == "" {
		return fmt.Errorf("picture worker: %s", e.Cause)
	}
	answer := apierror.Kind{Code: e.Code, Status: e.Status}.New("%s", e.Message).On(e.Field)
	if e.IsToolFault {
		return answer.Because(ErrGaveUp)
	}
	if e.Cause != "" {
		answer = answer.Because(errors.New(e.Cause))
	}
	if e.Status >= http.StatusInternalServerError {
		return answer
	}
	return &fileFailure{answer: answer}
}

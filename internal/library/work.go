package library

import (
	"strings"

	"filedock/internal/apierror"
	"filedock/internal/tools/searchindex"
	"filedock/models"
)

// Every other write waits while a transaction runs. MAX_BATCH_MUTATION bounds the
// number of its items, and these bound the indexing that they cause. docs/api.md
// lists both.
const (
	maxTagsPerRequest        = 1_000_000
	maxIndexedTextPerRequest = 10 << 20
)

// indexWork adds up the indexing in one transaction.
type indexWork struct{ tags, textBytes int }

// add counts the change of one file, and fails once the total is past a limit. A
// new file has an empty record before, and a deleted file has one after.
func (w *indexWork) add(before, after *models.File) error {
	if before.Tags != after.Tags {
		w.tags += max(countTags(before), countTags(after))
	}
	if before.SearchText != after.SearchText {
		w.textBytes += min(max(len(before.SearchText), len(after.SearchText)), searchindex.MaxIndexed)
	}
	switch {
	case w.tags > maxTagsPerRequest:
		return apierror.InvalidPayload.New("The files of this request have more than the limit of %d tags in all. Split it.", maxTagsPerRequest)
	case w.textBytes > maxIndexedTextPerRequest:
		return apierror.InvalidPayload.New("The files of this request have more than the limit of %d MB of searchable text in all. Split it.",
			maxIndexedTextPerRequest>>20)
	}
	return nil
}

// countTags counts the separators in the stored JSON, which is cheaper than parsing it.
func countTags(file *models.File) int {
	if len(file.Tags.V) <= len("[]") {
		return 0
	}
	return strings.Count(file.Tags.V, `","`) + 1
}

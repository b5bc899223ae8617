package query

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"filedock/internal/tools/searchindex"
)

const maxWords = 32

// word is one word of the parameter "words". It matches a file whose search_words
// contain it.
type word struct {
	source *source
	plain  string
}

// words returns the longest first, since those are the likeliest to be rare.
func (p Params) words() ([]string, error) {
	written, err := p.get("words").asText("words")
	words := strings.FieldsFunc(searchindex.Plain(written), func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	if len(written) > maxPatternLength || len(words) > maxWords {
		return nil, invalid(`"words" is longer than the limit of %d words or %d bytes.`, maxWords, maxPatternLength)
	}
	slices.SortStableFunc(words, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	return words, err
}

func (p *parser) addWords(q *Query) error {
	words, err := p.params.words()
	if len(words) > 0 && q.root.collection.tagTable == "" {
		return invalid(`"words" is for files. To search %s, use "search".`, q.root.collection.name)
	}
	for _, plain := range words {
		q.filter.add(word{q.root, plain})
	}
	return err
}

func (w word) sql(b *builder) string {
	return fmt.Sprintf(b.dialect.position, w.source.alias+".search_words", b.bind(TextValue(w.plain))) + " > 0"
}

func (w word) candidates(b *builder) string {
	return fmt.Sprintf(b.dialect.searchIndex, b.bind(TextValue(b.dialect.searchQuery(w.plain))))
}

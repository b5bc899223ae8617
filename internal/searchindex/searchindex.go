// Package searchindex defines how text is compared without case, and how a
// word index can answer a substring search.
//
// The index holds every suffix of each field, cut to a few characters. Any
// substring is then the prefix of a term, or a chain of whole terms.
// The index only proposes rows; the folded text decides.
//
// Stored rows depend on Fold and Terms: a change to either needs a migration.
package searchindex

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"filedock/internal/text"
)

// Separator stands between fields in a row's search text, so that no match
// spans two of them.
const Separator = "\x1f"

const (
	termRunes = 6
	// minTermBytes leaves out one and two Latin letters, which match too much
	// for an index to help, and keeps a single CJK character.
	minTermBytes = 3
	// maxQueryTerms bounds the cost of a long phrase; a few terms narrow enough.
	maxQueryTerms = 6
)

// Fold returns s in the form in which texts that differ only in letter case or
// Unicode composition are equal.
func Fold(s string) string { return strings.Map(FoldRune, norm.NFC.String(s)) }

// FoldRune is the part of Fold that concerns letter case.
func FoldRune(r rune) rune { return unicode.ToLower(unicode.ToUpper(r)) }

// Terms returns the index terms of folded text, separated by spaces.
func Terms(folded string) string {
	var terms strings.Builder
	seen := map[string]bool{}
	for field := range strings.SplitSeq(folded, Separator) {
		word := asWord(field)
		for start := range word {
			if term := text.Truncate(word[start:], termRunes); len(term) >= minTermBytes && !seen[term] {
				seen[term] = true
				terms.WriteString(term)
				terms.WriteByte(' ')
			}
		}
	}
	return terms.String()
}

// Overflow is the one term of a row that has more than its index can hold. It
// is longer than any other, and a query on such an index always admits it.
const Overflow = "overflow0"

// Query is the terms that a row must all have.
type Query struct {
	terms []string
	// isPrefix is set if the one term need only start a term of the row.
	isPrefix bool
}

// Match returns a Query that every text containing the folded needle satisfies.
func Match(needle string) Query {
	word := asWord(needle)
	runes := []rune(word)
	switch {
	case len(word) < minTermBytes:
		return Query{}
	case len(runes) < termRunes:
		return Query{[]string{word}, true}
	}
	var terms []string
	for start := 0; start < len(runes) && len(terms) < maxQueryTerms; start += termRunes {
		terms = append(terms, string(runes[min(start, len(runes)-termRunes):][:termRunes]))
	}
	return Query{terms: terms}
}

// Helps is false if the needle is too short for the index.
func (q Query) Helps() bool { return len(q.terms) > 0 }

// Join writes the query in an index's syntax, given as templates for a term.
func (q Query) Join(whole, prefix, and string) string {
	if q.isPrefix {
		return fmt.Sprintf(prefix, q.terms[0])
	}
	written := make([]string, len(q.terms))
	for i, term := range q.terms {
		written[i] = fmt.Sprintf(whole, term)
	}
	return strings.Join(written, and)
}

// asWord puts a rare letter in place of all that SQLite's "simple" tokenizer
// would split at. Terms then hold no query syntax, and they span words, which
// keeps IMG_4821 rare although "img" is in every row.
func asWord(folded string) string {
	return strings.Map(func(r rune) rune {
		if r < utf8.RuneSelf && (r < 'a' || r > 'z') && (r < '0' || r > '9') {
			return 'q'
		}
		return r
	}, folded)
}

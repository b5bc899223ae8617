// Package searchindex defines case-insensitive text comparison, and the terms that
// let a full-text index answer a substring search. It only transforms strings, and
// must not touch the database.
//
// The index holds every suffix of each field, truncated to termRunes characters. A
// short search string is then a prefix of some term, and a longer one is a
// sequence of whole terms. The index can return false positives, so each candidate
// row is also checked against its folded text.
//
// Stored rows depend on Fold, Plain, OrderKey and Terms: a change to one needs a migration.
package searchindex

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"filedock/internal/tools/text"
)

// Separator stands between fields in a row's search text, so that no match
// spans two of them.
const Separator = "\x1f"

const (
	termRunes = 6
	// minTermBytes excludes terms of one or two ASCII characters, which match too many
	// rows for an index to help. A single CJK character is three bytes, so it is
	// indexed.
	minTermBytes = 3
	// maxQueryTerms bounds the cost of a long phrase. A few terms are selective
	// enough.
	maxQueryTerms = 6
)

// Fold normalizes s, so that strings that differ only in letter case or Unicode
// composition become equal.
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

// MaxIndexed is the most characters of a row's text that are indexed term by term.
// It bounds the time that one row can hold up other writes. SQLite's view
// filedock_file_terms has the same number.
const MaxIndexed = 4096

// Overflow replaces all the terms of a row whose text is longer than MaxIndexed.
// Every search also matches Overflow, so such a row is always a candidate. It is
// longer than termRunes, so it cannot equal a real term.
const Overflow = "overflow0"

// Query holds the terms that a row must all have in order to match.
type Query struct {
	terms []string
	// isPrefix means that there is a single term, to be matched as a prefix.
	isPrefix bool
}

// Match returns a Query that matches every text that contains needle, and possibly
// others. needle must already be folded.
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

// Helps reports whether the index can be used. It cannot if the needle is too
// short.
func (q Query) Helps() bool { return len(q.terms) > 0 }

// Join formats the query in a database's full-text syntax. whole and prefix are
// fmt templates for an exact term and a prefix term, and the terms are joined with
// and.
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

// asWord replaces each character that SQLite's "simple" tokenizer treats as a
// separator with the rare letter q. Terms then contain no query syntax, and they
// can span words, so a search for IMG_4821 stays selective even if every row
// contains "img".
func asWord(folded string) string {
	return strings.Map(func(r rune) rune {
		if r < utf8.RuneSelf && (r < 'a' || r > 'z') && (r < '0' || r > '9') {
			return 'q'
		}
		return r
	}, folded)
}

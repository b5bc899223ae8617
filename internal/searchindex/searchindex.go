// Package searchindex defines how text is compared without case, and how a
// word index can answer a substring search.
//
// The index holds, for each word, every suffix cut to a few characters. Any
// substring of a word is then the prefix of a term, or a chain of whole terms.
// The index only proposes rows; the folded text decides.
//
// Stored rows depend on Fold and Terms: a change to either needs a migration.
package searchindex

import (
	"iter"
	"slices"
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
func Fold(s string) string {
	return strings.Map(func(r rune) rune { return unicode.ToLower(unicode.ToUpper(r)) }, norm.NFC.String(s))
}

// Terms returns the index terms of folded text, separated by spaces.
func Terms(folded string) string {
	var terms strings.Builder
	seen := map[string]bool{}
	for word := range words(folded) {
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

// Match returns an FTS query that every text containing the folded needle
// satisfies, or "" if the index cannot help.
func Match(needle string) string {
	var whole, prefixes []string
	for word := range words(needle) {
		runes := []rune(word)
		if len(runes) < termRunes {
			if len(word) >= minTermBytes {
				prefixes = append(prefixes, word+"*")
			}
			continue
		}
		for start := 0; start < len(runes); start += termRunes {
			whole = append(whole, string(runes[min(start, len(runes)-termRunes):][:termRunes]))
		}
	}
	terms := slices.Concat(whole, prefixes)
	return strings.Join(terms[:min(len(terms), maxQueryTerms)], " ")
}

// words splits as SQLite's "simple" tokenizer does: at ASCII other than letters
// and digits. A term therefore never holds query syntax.
func words(folded string) iter.Seq[string] {
	return strings.FieldsFuncSeq(folded, func(r rune) bool {
		return r < utf8.RuneSelf && (r < 'a' || r > 'z') && (r < '0' || r > '9')
	})
}

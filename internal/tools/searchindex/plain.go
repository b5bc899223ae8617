package searchindex

import (
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"

	"filedock/internal/tools/text"
)

// plainLetters has the letters that Unicode does not split into a letter and an accent.
var plainLetters = strings.NewReplacer("ß", "ss", "æ", "ae", "œ", "oe", "ø", "o", "ł", "l", "đ", "d", "ð", "d", "þ", "th")

// Plain is [Fold] without accents, so that "resume" finds "Résumé". It keeps the marks
// that are part of a letter in other scripts, such as Japanese and Hindi.
func Plain(s string) string {
	const firstAccent, lastAccent = 0x300, 0x36F
	bare := strings.Map(func(r rune) rune {
		if r >= firstAccent && r <= lastAccent {
			return -1
		}
		return r
	}, norm.NFD.String(s))
	return plainLetters.Replace(Fold(bare))
}

// maxOrderKey keeps a key within the size of an entry in a Postgres index.
const maxOrderKey = 200

var digits = regexp.MustCompile(`[0-9]{1,99}`)

// OrderKey returns text whose bytes sort as people sort titles: without regard to case
// or accents, and with Banner2 before Banner10. Each number gets its length in front.
func OrderKey(title string) string {
	key := digits.ReplaceAllStringFunc(Plain(strings.TrimSpace(title)), func(number string) string {
		number = strings.TrimLeft(number, "0")
		return fmt.Sprintf("%02d%s", len(number), number)
	})
	return text.Truncate(key, maxOrderKey)
}

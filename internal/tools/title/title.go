// Package title derives a human-readable title from a file name. It must not look
// at the file's contents or metadata.
package title

import (
	"slices"
	"strings"
	"unicode"
)

// minorWords stay in lower case inside a title: English articles, and the
// conjunctions and prepositions of up to three letters.
var minorWords = strings.Fields("a an and as at but by for if in nor of off on or per the to up via vs")

// initialisms are the abbreviations that turn up in the names of files.
var initialisms = strings.Fields(`2d 3d 4k api ceo cms css csv cv dvd eu faq gdpr gif gps hd hdr hr html http https id
	jpeg jpg json mp3 mp4 nda pdf png qr rgb sdk seo sql svg tv ui uk url usa usb ux vat xml`)

// From splits a name at spaces, hyphens, underscores and camelCase boundaries, and
// capitalises the words. It does not strip an extension.
func From(name string) string {
	words := strings.Split(strings.TrimSpace(separate(name)), " ")
	for i, word := range words {
		word = strings.ToLower(word)
		switch {
		case slices.Contains(initialisms, word):
			word = strings.ToUpper(word)
		case word == "", i > 0 && i < len(words)-1 && slices.Contains(minorWords, word):
		default:
			letters := []rune(word)
			letters[0] = unicode.ToTitle(letters[0])
			word = string(letters)
		}
		words[i] = word
	}
	return strings.Join(words, " ")
}

func separate(name string) string {
	var spaced strings.Builder
	letters := []rune(name)
	for i, letter := range letters {
		if letter == '-' || letter == '_' {
			letter = ' '
		}
		if i > 0 && unicode.IsUpper(letter) {
			previous := letters[i-1]
			startsWord := i+1 < len(letters) && unicode.IsLower(letters[i+1])
			if unicode.IsLower(previous) || startsWord && (unicode.IsUpper(previous) || unicode.IsDigit(previous)) {
				spaced.WriteByte(' ')
			}
		}
		spaced.WriteRune(letter)
	}
	return spaced.String()
}

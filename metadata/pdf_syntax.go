package metadata

import (
	"bytes"
	"strconv"
	"strings"
)

const (
	pdfSpace      = "\x00\t\n\f\r "
	pdfDelimiters = "()<>[]{}/%"
	maxPDFDepth   = 32
	// maxPDFItems is how many items of an array or dictionary are kept.
	maxPDFItems = 8192
)

// pdfValue is a PDF object, as far as it matters for counting pages.
type pdfValue struct {
	// word is a number, a keyword, or a name with its slash.
	word string
	// isReference says that word is the number of an object that is stored elsewhere.
	isReference bool
	// items are an array's values, or a dictionary's keys and values in turn.
	items []pdfValue
}

// number returns -1 for a value that is not a whole number.
func (v pdfValue) number() int64 {
	number, err := strconv.ParseUint(v.word, 10, 48)
	if err != nil {
		return -1
	}
	return int64(number)
}

func (v pdfValue) get(key string) pdfValue {
	for i := 0; i+1 < len(v.items); i += 2 {
		if v.items[i].word == key {
			return v.items[i+1]
		}
	}
	return pdfValue{}
}

// only returns the item of an array of one, or else the value itself.
func (v pdfValue) only() pdfValue {
	if v.word == "[" && len(v.items) == 1 {
		return v.items[0]
	}
	return v
}

// pdfScanner reads PDF's syntax from an offset onwards.
type pdfScanner struct {
	*source
	offset int64
	ahead  block
}

// peek returns the next byte, or -1 at the end of the file or of the budget.
func (p *pdfScanner) peek() int {
	if len(p.ahead) == 0 {
		// Scanning is charged too, since cached bytes could be scanned many times.
		if p.ahead = p.read(p.offset, 512); !p.spend(len(p.ahead)) || len(p.ahead) == 0 {
			p.ahead = nil
			return -1
		}
	}
	return int(p.ahead[0])
}

func (p *pdfScanner) next() int {
	c := p.peek()
	if c >= 0 {
		p.offset, p.ahead = p.offset+1, p.ahead[1:]
	}
	return c
}

func isOneOf(c int, set string) bool { return c >= 0 && strings.IndexByte(set, byte(c)) >= 0 }

func (p *pdfScanner) skipSpace() {
	for inComment := false; ; p.next() {
		c := p.peek()
		inComment = c == '%' || inComment && !isOneOf(c, "\r\n")
		if c < 0 || !inComment && !isOneOf(c, pdfSpace) {
			return
		}
	}
}

// token returns the next word or bracket, or "" at the end. Any string gives "(".
func (p *pdfScanner) token() string {
	const maxWord = 128
	p.skipSpace()
	switch c := p.next(); {
	case c < 0:
		return ""
	case (c == '<' || c == '>') && p.peek() == c:
		return string([]byte{byte(c), byte(p.next())})
	case c == '<':
		for c >= 0 && c != '>' {
			c = p.next()
		}
		return "("
	case c == '(':
		p.skipString()
		return "("
	case c != '/' && isOneOf(c, pdfDelimiters):
		return string(rune(c))
	default:
		word := append(make([]byte, 0, maxWord), byte(c))
		for p.peek() >= 0 && !isOneOf(p.peek(), pdfSpace+pdfDelimiters) && len(word) < maxWord {
			word = append(word, byte(p.next()))
		}
		return string(word)
	}
}

func (p *pdfScanner) skipString() {
	for open := 1; open > 0; {
		switch p.next() {
		case -1:
			return
		case '\\':
			p.next()
		case '(':
			open++
		case ')':
			open--
		}
	}
}

func (p *pdfScanner) value() pdfValue { return p.valueFrom(p.token(), 0) }

func (p *pdfScanner) valueFrom(token string, depth int) pdfValue {
	v := pdfValue{word: token}
	if token == "[" || token == "<<" {
		for token = p.token(); token != "" && token != "]" && token != ">>" && depth < maxPDFDepth; token = p.token() {
			// The charge is about the memory that an item takes.
			if item := p.valueFrom(token, depth+1); len(v.items) < maxPDFItems && p.spend(128) {
				v.items = append(v.items, item)
			}
		}
	} else if token != "" && token[0] >= '0' && token[0] <= '9' {
		v.isReference = p.skipReference()
	}
	return v
}

// skipReference skips the generation and the "R" that make a number a reference.
func (p *pdfScanner) skipReference() bool {
	before := *p
	p.skipSpace()
	if isOneOf(p.peek(), "0123456789") && p.token() != "" {
		if p.skipSpace(); p.peek() == 'R' {
			p.next()
			return true
		}
	}
	*p = before
	return false
}

func (p *pdfScanner) number() int64 { return pdfValue{word: p.token()}.number() }

// streamStart returns the offset of a stream's data, after its dictionary has been read.
func (p *pdfScanner) streamStart() (int64, bool) {
	if p.token() != "stream" {
		return 0, false
	}
	if bytes.HasPrefix(p.read(p.offset, 2), []byte("\r\n")) {
		return p.offset + 2, true
	}
	return p.offset + 1, true
}

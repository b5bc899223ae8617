package query

import (
	"fmt"
	"regexp/syntax"
	"strings"
	"unicode"
)

// postgresPattern rewrites a valid RE2 expression for Postgres, where \b, \w, the
// dot and case-insensitive matching all behave differently. It writes every
// character class as explicit ranges.
func postgresPattern(re2 string) string {
	parsed, err := syntax.Parse(re2, syntax.Perl)
	if err != nil {
		return matchesNothing
	}
	// Simplify expands counted repeats, which Postgres limits to 255.
	return rewrite(parsed.Simplify())
}

const (
	matchesNothing = "(?!)"
	wordCharacter  = "[0-9A-Za-z_]"
	afterWord      = "(?<=" + wordCharacter + ")"
	notAfterWord   = "(?<!" + wordCharacter + ")"
	beforeWord     = "(?=" + wordCharacter + ")"
	notBeforeWord  = "(?!" + wordCharacter + ")"
)

var fixedPatterns = map[syntax.Op]string{
	syntax.OpNoMatch:        matchesNothing,
	syntax.OpEmptyMatch:     "(?:)",
	syntax.OpAnyCharNotNL:   `[^\n]`,
	syntax.OpAnyChar:        ".",
	syntax.OpBeginLine:      `(?<![^\n])`,
	syntax.OpEndLine:        `(?![^\n])`,
	syntax.OpBeginText:      "^",
	syntax.OpEndText:        "$",
	syntax.OpWordBoundary:   "(?:" + afterWord + notBeforeWord + "|" + notAfterWord + beforeWord + ")",
	syntax.OpNoWordBoundary: "(?:" + afterWord + beforeWord + "|" + notAfterWord + notBeforeWord + ")",
}

var quantifiers = map[syntax.Op]string{syntax.OpStar: "*", syntax.OpPlus: "+", syntax.OpQuest: "?"}

func rewrite(re *syntax.Regexp) string {
	if fixed, found := fixedPatterns[re.Op]; found {
		return fixed
	}
	var parts []string
	switch re.Op {
	case syntax.OpLiteral:
		for _, r := range re.Rune {
			ranges := []rune{r, r}
			for twin := unicode.SimpleFold(r); twin != r && re.Flags&syntax.FoldCase != 0; twin = unicode.SimpleFold(twin) {
				ranges = append(ranges, twin, twin)
			}
			parts = append(parts, class(ranges))
		}
	case syntax.OpCharClass:
		return class(re.Rune)
	default:
		for _, sub := range re.Sub {
			parts = append(parts, rewrite(sub))
		}
	}
	separator := ""
	if re.Op == syntax.OpAlternate {
		separator = "|"
	}
	return "(?:" + strings.Join(parts, separator) + ")" + quantifiers[re.Op]
}

// class writes a character class. ranges holds the first and last character of
// each range.
func class(ranges []rune) string {
	if len(ranges) == 0 {
		return matchesNothing
	}
	var written strings.Builder
	for i := 0; i < len(ranges); i += 2 {
		fmt.Fprintf(&written, `\U%08X-\U%08X`, ranges[i], ranges[i+1])
	}
	return "[" + written.String() + "]"
}

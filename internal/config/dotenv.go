package config

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// This file reads dotenv files by the rules of Node's dotenv, so that a value means
// the same here as in Directus. The Go libraries would change secrets: godotenv
// expands "$" and drops backslashes, and go-envparse drops the quotes inside JSON
// and refuses values that span lines.

// variable is one assignment in a dotenv file.
type variable struct {
	text string
	// origin says where it was written, for messages.
	origin string
	// isCut is true if a "#" with no space before it ended the value.
	isCut bool
}

const quotes = "\"'`"

var (
	// An indented assignment counts only as the first statement, since further down it
	// could be part of a YAML string.
	dotenvSign = regexp.MustCompile(`(?m)(?:\A(?:\s*#.*\n)*\s*|^)(?:export\s+)?[\w.-]+[ \t]*=`)
	assignment = regexp.MustCompile(`^[\s\pZ]*(?:export\s+)?([\w.-]+)(?:[\s\pZ]*=|:\s)[\s\pZ]*`)
	lineEnds   = strings.NewReplacer("\r\n", "\n", "\r", "\n")
	escapes    = strings.NewReplacer(`\n`, "\n", `\r`, "\r")
)

// isDotenv goes by the contents, because such files have many names: .env.local,
// directus.env, or that of a mounted secret.
func isDotenv(path string, data []byte) bool {
	return !slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(filepath.Ext(path))) &&
		dotenvSign.MatchString(lineEnds.Replace(string(data)))
}

// parseDotenv returns the variables, of which the last with each name counts, and a
// warning for each line that it skipped. No warning quotes a line: it may be a secret.
func parseDotenv(path string, data []byte) (variables map[string]variable, warnings []string) {
	variables = map[string]variable{}
	rest := lineEnds.Replace(string(data))
	for number := 1; rest != ""; number++ {
		line, _, _ := strings.Cut(rest, "\n")
		if match := assignment.FindStringSubmatch(line); match != nil {
			written, length := dotenvValue(rest[len(match[0]):])
			written.origin = fmt.Sprintf("%s (%s, line %d)", match[1], path, number)
			variables[match[1]] = written
			length += len(match[0])
			number += strings.Count(rest[:length], "\n")
			rest = rest[length:]
		} else if !isBlankOrComment(line) {
			warnings = append(warnings, fmt.Sprintf("%s, line %d, is ignored: write each setting as NAME=value", path, number))
		}
		_, rest, _ = strings.Cut(rest, "\n")
	}
	return variables, warnings
}

// dotenvValue reads the value at the start of source, and returns how many bytes it
// takes there.
func dotenvValue(source string) (written variable, length int) {
	if length = quotedLength(source); length == 0 {
		line, _, _ := strings.Cut(source, "\n")
		bare, _, hasComment := strings.Cut(line, "#")
		length, written.isCut = len(bare), hasComment && bare != "" && bare == strings.TrimSpace(bare)
	}
	text := strings.TrimSpace(source[:length])
	written.text, _ = cutQuotes(text, quotes)
	if strings.HasPrefix(text, `"`) {
		written.text = escapes.Replace(written.text)
	}
	return written, length
}

// quotedLength returns the length of the quoted string at the start of source, or 0
// if there is none. It may span lines, and only a comment may follow it.
func quotedLength(source string) (length int) {
	if source == "" || !strings.Contains(quotes, source[:1]) {
		return 0
	}
	for at := 1; at < len(source); at++ {
		if source[at] != source[0] {
			continue
		}
		if after := strings.TrimLeft(source[at+1:], " \t\u00A0"); after == "" || after[0] == '\n' || after[0] == '#' {
			length = at + 1
		}
		if source[at-1] != '\\' {
			break
		}
	}
	return length
}

func isBlankOrComment(line string) bool {
	line = strings.TrimSpace(line)
	return line == "" || line[0] == '#'
}

// cutQuotes removes one pair of any of the marks from around text.
func cutQuotes(text, marks string) (inner string, found bool) {
	if len(text) < 2 || text[0] != text[len(text)-1] || !strings.Contains(marks, text[:1]) {
		return text, false
	}
	return text[1 : len(text)-1], true
}

// Package jsonerror says where a JSON text stops being valid. It must not do I/O or
// import other Filedock packages.
package jsonerror

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"unicode/utf8"
)

// Check returns nil for valid JSON, and otherwise the syntax error with its line
// and column. Both count from 1, and columns count characters.
func Check(data []byte) error {
	if json.Valid(data) {
		return nil
	}
	err := json.Unmarshal(data, new(json.RawMessage))
	syntax, ok := errors.AsType[*json.SyntaxError](err)
	if !ok {
		return err
	}
	// Offset includes the offending byte. In a text that ends early, that is the last.
	before := data[:max(syntax.Offset-1, 0)]
	line := bytes.Count(before, []byte("\n")) + 1
	column := utf8.RuneCount(before[bytes.LastIndexByte(before, '\n')+1:]) + 1
	return fmt.Errorf("%w at line %d, column %d", err, line, column)
}

package strace

import (
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
)

// Time is a place in a trace. If one thing caused another, it has the lower Time.
type Time int

// Call is a system call that succeeded.
type Call struct {
	Name         string
	Args         []Arg
	Result       int64
	Began, Ended Time
}

// Arg is an argument. A struct or an array is split into several, at its commas.
type Arg struct {
	// Text is the bytes of a string, and anything else as strace wrote it.
	Text string
	// File is the path that a descriptor has open, or a name such as "socket:[7]".
	File string
}

// Parse returns the successful calls in a trace from [Wrap], in the order of their ends.
func Parse(trace string) ([]Call, error) {
	type opening struct {
		text string
		at   Time
	}
	// A call takes two lines if another thread's comes between its start and its end.
	unfinished := map[string]opening{}
	var calls []Call
	for i, line := range strings.Split(trace, "\n") {
		thread, text, _ := strings.Cut(line, " ")
		text = strings.TrimSpace(text)
		began, ended := Time(2*i), Time(2*i+1)
		if text == "" || strings.HasPrefix(text, "+++") {
			continue
		}
		if start, found := strings.CutSuffix(text, " <unfinished ...>"); found {
			unfinished[thread] = opening{start, began}
			continue
		}
		if strings.HasPrefix(text, "<... ") {
			_, rest, _ := strings.Cut(text, " resumed>")
			text, began = unfinished[thread].text+rest, unfinished[thread].at
		}
		call, succeeded, err := parseCall(text)
		if err != nil {
			return nil, fmt.Errorf("line %d of the trace, %.200q: %w", i+1, text, err)
		}
		if succeeded {
			call.Began, call.Ended = began, ended
			calls = append(calls, call)
		}
	}
	return calls, nil
}

// parseCall reads text of the form "name(arguments) = result".
func parseCall(text string) (call Call, succeeded bool, err error) {
	name, rest, _ := strings.Cut(text, "(")
	equals := strings.LastIndex(rest, " = ")
	if equals < 0 {
		return Call{}, false, strconv.ErrSyntax
	}
	result := rest[equals+len(" = "):]
	// The result is "?" if a signal interrupted the call.
	if strings.HasPrefix(result, "-1 ") || strings.HasPrefix(result, "?") {
		return Call{}, false, nil
	}
	call.Name = name
	if call.Result, err = strconv.ParseInt(result[:strings.IndexAny(result+" ", " <")], 0, 64); err != nil {
		return Call{}, false, err
	}
	for text := range strings.SplitSeq(strings.TrimSuffix(strings.TrimSpace(rest[:equals]), ")"), ", ") {
		arg, err := parseArg(text)
		if err != nil {
			return Call{}, false, err
		}
		call.Args = append(call.Args, arg)
	}
	return call, true, nil
}

func parseArg(text string) (Arg, error) {
	if quoted, isString := strings.CutPrefix(text, `"`); isString {
		data, err := decodeUpTo(quoted, `"`)
		return Arg{Text: data}, err
	}
	if descriptor, file, isDescriptor := strings.Cut(text, `<\x`); isDescriptor {
		path, err := decodeUpTo(file, ">")
		return Arg{Text: descriptor, File: path}, err
	}
	return Arg{Text: text}, nil
}

func decodeUpTo(text, end string) (string, error) {
	escaped, _, _ := strings.Cut(text, end)
	data, err := hex.DecodeString(strings.ReplaceAll(escaped, `\x`, ""))
	return string(data), err
}

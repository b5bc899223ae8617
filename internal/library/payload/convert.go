package payload

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"filedock/internal/apierror"
	"filedock/internal/tools/timestamp"
	"filedock/query"
)

// Limits that a field's MaxLength in the catalogue does not cover.
const (
	MaxTags        = 1000
	maxAnnotations = 1000
	maxJSONDepth   = 64
)

func isNull(raw json.RawMessage) bool { return string(raw) == "null" }

// scalarText returns the text of a string, number or boolean.
func scalarText(raw json.RawMessage) (text string, ok bool) {
	if json.Unmarshal(raw, &text) == nil {
		return text, true
	}
	return string(raw), !bytes.HasPrefix(raw, []byte("{")) && !bytes.HasPrefix(raw, []byte("["))
}

func invalid(field *query.Field, requirement string) error {
	return apierror.InvalidPayload.New("%q %s.", field.Name, requirement).On(field.Name)
}

func convert(field *query.Field, raw json.RawMessage) (query.Value, error) {
	text, isScalar := scalarText(raw)
	switch {
	case isNull(raw) && field.Required:
		return query.Value{}, apierror.FailedValidation.New("%q cannot be null.", field.Name).On(field.Name)
	case field.Kind == query.Boolean:
		return boolean(field, text)
	case isNull(raw):
		return query.Value{}, nil
	case field.Kind == query.Tags:
		return tags(field, raw)
	case field.Name == "annotations":
		return annotations(field, raw)
	case field.Kind == query.JSON:
		return document(field, raw)
	case !isScalar:
		return query.Value{}, invalid(field, "takes one value, not a list or an object")
	case field.Name == "purpose" && text == "":
		return query.Value{}, nil
	case field.Name == "purpose" && !reversedDomain.MatchString(text):
		return query.Value{}, invalid(field, "must be a reversed domain name, such as com.example.avatar")
	case field.Kind == query.Text:
		return query.TextValue(text), checkText(field, text)
	}
	// A form sends an empty string for a number, date or folder that was left blank.
	// Treat it as null.
	if text = strings.TrimSpace(text); text == "" {
		return query.Value{}, nil
	}
	switch field.Kind {
	case query.Integer:
		number, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(number) || math.Abs(number) > 1<<53 {
			return query.Value{}, invalid(field, "must be a number of at most 15 digits")
		}
		return query.IntValue(int64(math.Round(number))), nil
	case query.Time:
		millis, ok := timestamp.Parse(text)
		if epoch, err := strconv.ParseInt(string(raw), 10, 48); err == nil && epoch >= 0 {
			millis, ok = epoch, true
		}
		if !ok {
			return query.Value{}, invalid(field, "must be a time such as 2021-02-04T16:37:41Z")
		}
		return query.IntValue(millis), nil
	default:
		id, err := ID(text)
		if err != nil {
			err = apierror.InvalidForeignKey.New("%q must be the id of an item of %s.", field.Name, field.Relation.Name()).On(field.Name)
		}
		return query.TextValue(id), err
	}
}

var reversedDomain = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9-]*(\.[A-Za-z0-9_-]+)+$`)

// boolean also accepts "on", which a ticked checkbox sends, as true, and null or
// "" as false.
func boolean(field *query.Field, text string) (query.Value, error) {
	truth, err := strconv.ParseBool(cmp.Or(map[string]string{"": "false", "on": "true"}[text], text))
	if err != nil {
		err = invalid(field, "must be true or false")
	}
	return query.BoolValue(truth), err
}

func annotations(field *query.Field, raw json.RawMessage) (query.Value, error) {
	value, err := document(field, raw)
	if err != nil {
		return value, err
	}
	var list []map[string]json.RawMessage
	isValid := json.Unmarshal([]byte(value.Text()), &list) == nil && len(list) <= maxAnnotations
	for _, entry := range list {
		var name string
		isValid = isValid && len(entry) == 2 && entry["value"] != nil && json.Unmarshal(entry["type"], &name) == nil && name != ""
	}
	if !isValid {
		return value, invalid(field, fmt.Sprintf(`must be a list of up to %d objects, each with a text "type" and a "value"`, maxAnnotations))
	}
	return value, nil
}

func checkText(field *query.Field, text string) error {
	if utf8.RuneCountInString(text) > field.MaxLength {
		return apierror.ValueTooLong.New("A value of %q is longer than %d characters.", field.Name, field.MaxLength).On(field.Name)
	}
	if strings.ContainsRune(text, 0) {
		return invalid(field, "cannot hold a NUL character")
	}
	return nil
}

// tags accepts a list, the JSON text of one, or comma-separated text.
func tags(field *query.Field, raw json.RawMessage) (query.Value, error) {
	list := []string{}
	text, isScalar := scalarText(raw)
	var items []json.RawMessage
	if json.Unmarshal([]byte(text), &items) != nil {
		if !isScalar {
			return query.Value{}, invalid(field, "must be a list of strings")
		}
		for tag := range strings.SplitSeq(text, ",") {
			if tag = strings.TrimSpace(tag); tag != "" {
				list = append(list, tag)
			}
		}
	}
	for _, item := range items {
		tag, ok := scalarText(item)
		if !ok || isNull(item) {
			return query.Value{}, invalid(field, "must be a list of strings")
		}
		list = append(list, tag)
	}
	if len(list) > MaxTags {
		return query.Value{}, invalid(field, "holds more than the limit of "+strconv.Itoa(MaxTags)+" tags")
	}
	for _, tag := range list {
		if err := checkText(field, tag); err != nil {
			return query.Value{}, err
		}
	}
	return TagsValue(list), nil
}

// TagsValue returns the stored form of a list of tags.
func TagsValue(tags []string) query.Value { return query.TextValue(string(encode(tags))) }

func encode[T string | []string](value T) json.RawMessage {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	// Encoding strings cannot fail.
	_ = encoder.Encode(value)
	return bytes.TrimSpace(encoded.Bytes())
}

// document accepts any JSON value. A string that contains a JSON object or array
// is parsed as one, since a form has no other way to send them.
func document(field *query.Field, raw json.RawMessage) (query.Value, error) {
	if text, _ := scalarText(raw); json.Valid([]byte(text)) && strings.ContainsAny(strings.TrimSpace(text)[:1], "{[") {
		raw = json.RawMessage(text)
	}
	var compact bytes.Buffer
	if err := json.Compact(&compact, raw); err != nil {
		return query.Value{}, invalid(field, "must be JSON")
	}
	decoder := json.NewDecoder(bytes.NewReader(compact.Bytes()))
	decoder.UseNumber()
	for depth := 0; ; {
		token, err := decoder.Token()
		number, isNumber := token.(json.Number)
		text, _ := token.(string)
		switch {
		case errors.Is(err, io.EOF):
			return query.TextValue(withoutLoneSurrogates(compact.String())), nil
		case err != nil || isNumber && !fitsBothDatabases(number):
			return query.Value{}, invalid(field, "holds a number that is too large, too small or too long")
		case strings.ContainsRune(text, 0):
			return query.Value{}, invalid(field, "cannot hold a NUL character")
		case token == json.Delim('{') || token == json.Delim('['):
			if depth++; depth > maxJSONDepth {
				return query.Value{}, invalid(field, "nests deeper than the limit of "+strconv.Itoa(maxJSONDepth))
			}
		case token == json.Delim('}') || token == json.Delim(']'):
			depth--
		}
	}
}

// fitsBothDatabases reports whether SQLite and Postgres can both parse a JSON
// number. Storing one that Postgres cannot parse would make every query on the
// field fail.
func fitsBothDatabases(number json.Number) bool {
	const maxDigits, maxExponent = 1000, 1000
	_, written, _ := strings.Cut(strings.ToLower(string(number)), "e")
	// On overflow Atoi returns the largest value, which is then refused.
	exponent, _ := strconv.Atoi(written)
	_, err := number.Float64()
	return err == nil && len(number) <= maxDigits && -maxExponent <= exponent && exponent <= maxExponent
}

var jsonEscape = regexp.MustCompile(`(?i)\\(ud[89ab]..\\ud[c-f]..|ud[89a-f]..|.)`)

// withoutLoneSurrogates replaces each unpaired UTF-16 surrogate escape with
// U+FFFD. JavaScript produces them when it cuts a string in the middle of an
// emoji. Storing one would make every query on the field fail in Postgres.
func withoutLoneSurrogates(document string) string {
	return jsonEscape.ReplaceAllStringFunc(document, func(escape string) string {
		if len(escape) == len(`\ud800`) {
			return `\ufffd`
		}
		return escape
	})
}

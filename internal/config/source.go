package config

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"filedock/internal/tools/text"
)

const (
	maxFileSize  = 1 << 20
	maxFileDepth = 8
)

// value is a setting as written: one item, or the items of a YAML list.
type value struct {
	items  []string
	isList bool
	// isFromFile is set for the contents of a NAME_FILE.
	isFromFile bool
	// origin says where it was written, for messages.
	origin string
}

// settingsFile is what a file holds: values if it is YAML, and variables if it is a
// dotenv file.
type settingsFile struct {
	values    map[string]value
	variables map[string]variable
	// flat has the same settings as values, as variables, if every key is written as one.
	flat     map[string]variable
	warnings []string
}

func readFile(path string) (settingsFile, error) {
	file, err := os.Open(path)
	if err != nil {
		return settingsFile{}, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if err != nil {
		return settingsFile{}, err
	}
	if len(data) > maxFileSize {
		return settingsFile{}, fmt.Errorf("%s: the file is larger than %s", path, Size(maxFileSize))
	}
	// In a dotenv file, another encoding matters only in the values that are read.
	decoded, err := text.Decode(data, "")
	if err == nil {
		data = decoded
	}
	if isDotenv(path, data) {
		variables, warnings := parseDotenv(path, data)
		return settingsFile{variables: variables, warnings: warnings}, nil
	}
	if err != nil {
		return settingsFile{}, fmt.Errorf("%s: %w: save it as UTF-8", path, err)
	}
	return readYAML(path, data)
}

// readYAML keys the settings by their environment variable names: db.filename
// becomes DB_FILENAME.
func readYAML(path string, data []byte) (settingsFile, error) {
	document, err := parseYAML(data)
	if err != nil {
		return settingsFile{}, fmt.Errorf("%s: %w", path, err)
	}
	if document == nil || document.Tag == "!!null" {
		return settingsFile{}, nil
	}
	if document.Kind != yaml.MappingNode {
		return settingsFile{}, fmt.Errorf(`%s: line %d: write each setting as "key: value"`, path, document.Line)
	}
	f := flattener{path: path, values: map[string]value{}}
	return settingsFile{values: f.values, flat: flatVariables(path, document)}, f.addMapping(document, nil)
}

var jsonString = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)

func parseYAML(data []byte) (*yaml.Node, error) {
	// The YAML library reads JSON, except for the escapes \/ and surrogate pairs.
	if json.Valid(data) {
		data = jsonString.ReplaceAllFunc(data, func(quoted []byte) []byte { return strconv.AppendQuote(nil, jsonText(quoted)) })
	}
	var first, second yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	for _, document := range []*yaml.Node{&first, &second} {
		if err := decoder.Decode(document); err != nil && !errors.Is(err, io.EOF) {
			if bytes.HasPrefix(bytes.TrimSpace(data), []byte("```")) {
				err = fmt.Errorf("%w (remove the ``` lines around the settings)", err)
			} else if bytes.ContainsAny(data, "\t\u00A0") {
				err = fmt.Errorf("%w (the file has tabs or no-break spaces, and YAML wants plain spaces)", err)
			}
			return nil, err
		}
	}
	if len(second.Content) > 0 && second.Content[0].Tag != "!!null" {
		return nil, fmt.Errorf(`line %d: a second document would be ignored: remove the "---" line`, second.Line)
	}
	if len(first.Content) == 0 {
		return nil, nil
	}
	return first.Content[0], nil
}

type flattener struct {
	path   string
	values map[string]value
}

func (f flattener) addMapping(mapping *yaml.Node, keys []string) error {
	if len(keys) > maxFileDepth {
		return fmt.Errorf("%s: line %d: keys nest deeper than %d levels", f.path, mapping.Line, maxFileDepth)
	}
	for i := 0; i < len(mapping.Content); i += 2 {
		key := mapping.Content[i]
		if err := f.add(resolve(mapping.Content[i+1]), append(keys, strings.TrimSpace(key.Value)), key.Line); err != nil {
			return err
		}
	}
	return nil
}

func (f flattener) add(node *yaml.Node, keys []string, line int) error {
	name := environmentName(strings.Join(keys, "_"))
	if node.Kind == yaml.MappingNode && !slices.Contains(jsonSettings, name) {
		return f.addMapping(node, keys)
	}
	written := value{origin: fmt.Sprintf("%s (%s, line %d)", strings.Join(keys, "."), f.path, line)}
	if earlier, found := f.values[name]; found {
		return fmt.Errorf("%s repeats %s", written.origin, earlier.origin)
	}
	if node.Kind == yaml.MappingNode || node.Kind == yaml.SequenceNode && name == webhooksSetting {
		encoded, err := asJSON(node)
		if err != nil {
			return fmt.Errorf("%s: %w", written.origin, err)
		}
		f.values[name] = value{items: []string{encoded}, origin: written.origin}
		return nil
	}
	written.isList = node.Kind == yaml.SequenceNode
	for _, item := range node.Content {
		if item = resolve(item); item.Kind != yaml.ScalarNode {
			return fmt.Errorf("%s: want a list of plain values", written.origin)
		}
		written.items = append(written.items, item.Value)
	}
	if !written.isList && node.Tag != "!!null" && node.Value != "" {
		written.items = []string{node.Value}
	}
	f.values[name] = written
	return nil
}

// jsonSettings are the settings that hold objects of the user's own. They are
// converted to JSON instead of being flattened into separate settings.
var jsonSettings = []string{"ASSETS_PRESETS", "ROLES", "DIRECTUS_ROLES", webhooksSetting}

func asJSON(node *yaml.Node) (string, error) {
	var tree any
	if err := node.Decode(&tree); err != nil {
		return "", err
	}
	encoded, err := json.Marshal(tree)
	return string(encoded), err
}

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func environmentName(key string) string {
	return strings.ToUpper(strings.ReplaceAll(key, "-", "_"))
}

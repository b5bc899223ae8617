package config

import (
	"fmt"
	"iter"
	"maps"
	"path/filepath"
	"slices"

	"go.yaml.in/yaml/v3"
)

// readGatewayFile is readFile that also takes Directus's own config.json or
// config.yaml. Those are read as its .env is: what Filedock does not know is ignored.
func readGatewayFile(path string) (settingsFile, error) {
	if slices.Contains([]string{".js", ".cjs", ".mjs"}, filepath.Ext(path)) {
		return settingsFile{}, fmt.Errorf("%s: Filedock cannot run JavaScript: put the STORAGE_* settings in a dotenv file or the environment", path)
	}
	file, err := readFile(path)
	// A value that Filedock's own format does not allow has cut the reading short.
	names := maps.Keys(file.values)
	if err != nil {
		names = maps.Keys(file.flat)
	}
	if file.flat != nil && hasForeignName(file, names) {
		return settingsFile{variables: file.flat}, nil
	}
	return file, err
}

// hasForeignName reports whether one of a file's names is no setting of Filedock's,
// and no slip of the pen for one.
func hasForeignName(file settingsFile, names iter.Seq[string]) bool {
	r := newReader(func(string) string { return "" }, file)
	r.config()
	for name := range names {
		if !r.known[name] && !r.isEmptySection(name) && r.nearestSetting(name) == "" {
			return true
		}
	}
	return false
}

// flatVariables returns nil unless every key is in capitals, as Directus requires.
// A list or an object becomes JSON.
func flatVariables(path string, mapping *yaml.Node) map[string]variable {
	variables := map[string]variable{}
	for i := 0; i < len(mapping.Content); i += 2 {
		key, node := mapping.Content[i], resolve(mapping.Content[i+1])
		if key.Value != environmentName(key.Value) && key.Value != "$schema" {
			return nil
		}
		written := variable{origin: fmt.Sprintf("%s (%s, line %d)", key.Value, path, key.Line)}
		if node.Kind != yaml.ScalarNode {
			// What JSON cannot hold is no value of a setting that Filedock reads.
			written.text, _ = asJSON(node)
		} else if node.Tag != "!!null" {
			written.text = node.Value
		}
		variables[key.Value] = written
	}
	return variables
}

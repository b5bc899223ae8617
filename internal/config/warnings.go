package config

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

func (r *reader) warn(format string, args ...any) {
	r.warnings = append(r.warnings, fmt.Sprintf(format, args...))
}

// warnOfUnreadFiles names the files in the working folder that look like settings.
// Reading one unasked could move an installation to another database.
func (r *reader) warnOfUnreadFiles(read string, getenv func(string) string) {
	readInfo, _ := os.Stat(read)
	for _, name := range []string{".env", "config.yml"} {
		info, err := os.Stat(name)
		if err == nil && info.Mode().IsRegular() && !os.SameFile(info, readInfo) && !isInEnvironment(name, getenv) {
			r.warn("%[1]s is in the working folder but is not read: to use it, pass --config %[1]s or set CONFIG_PATH", name)
		}
	}
}

// isInEnvironment reports whether a shell or a service manager has loaded the dotenv
// file already.
func isInEnvironment(path string, getenv func(string) string) bool {
	file, _ := readFile(path)
	for name, written := range file.variables {
		if unquote(getenv(name)) != written.text {
			return false
		}
	}
	return len(file.variables) > 0
}

// warnOfMisspeltNames looks through the given variables and those of the dotenv file.
// Most belong to other programs, so an unknown name is no error. Call it after
// reading every setting.
func (r *reader) warnOfMisspeltNames(names []string) {
	names = slices.Sorted(slices.Values(slices.AppendSeq(slices.Clone(names), maps.Keys(r.dotenv))))
	for _, name := range slices.Compact(names) {
		setting := strings.TrimSuffix(name, "_FILE")
		if r.known[setting] || name == pathVariable || r.getenv(name) == "" {
			continue
		}
		if strings.HasPrefix(setting, "STORAGE_") && strings.HasSuffix(setting, "_DRIVER") {
			r.warn("%s is ignored: STORAGE_LOCATIONS does not list that location", r.origin(name))
		} else if nearest := r.nearestSetting(setting); nearest != "" {
			r.warn("%s is not a setting and is ignored: did you mean %s?", r.origin(name), nearest+name[len(setting):])
		}
	}
}

// nearestSetting returns the setting that name is probably a mistake for, or "".
func (r *reader) nearestSetting(name string) (nearest string) {
	name = environmentName(strings.ReplaceAll(name, ".", "_"))
	least := 0
	for _, setting := range append(slices.Sorted(maps.Keys(r.known)), pathVariable) {
		if !r.known[setting] && setting != pathVariable {
			continue
		}
		if distance, isNear := nearness(name, setting); isNear && (nearest == "" || distance < least) {
			nearest, least = setting, distance
		}
	}
	return nearest
}

// nearness allows more mistakes in a longer name. Short names of other programs,
// such as HOME and DB_POOL__MIN, are only two letters away from a setting.
func nearness(name, setting string) (distance int, isNear bool) {
	const shortName, longName = 5, 14
	if len(name) > 2*len(setting) {
		return 0, false
	}
	distance = levenshtein.ComputeDistance(name, setting)
	return distance, distance <= 1 && len(setting) >= shortName ||
		distance <= 2 && (len(setting) >= longName || sameParts(name, setting, "")) ||
		sameParts(name, setting, "_") ||
		strings.Count(name, "_") >= 2 && strings.HasSuffix(setting, "_"+name)
}

// sameParts reports whether two names have the same parts in any order.
func sameParts(a, b, separator string) bool {
	sorted := func(name string) string {
		return strings.Join(slices.Sorted(strings.SplitSeq(name, separator)), "")
	}
	return sorted(a) == sorted(b)
}

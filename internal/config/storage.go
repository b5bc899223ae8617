package config

import (
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"regexp"
	"strings"

	"filedock/storage/azure"
	"filedock/storage/s3"
)

// Location is a named storage place. Only one of Root, S3 and Azure is set,
// depending on Driver.
type Location struct {
	Name, Driver string
	Root         string
	S3           s3.Options
	Azure        azure.Options
	// Redirect sends downloads to a presigned URL.
	Redirect bool
}

var (
	locationName    = regexp.MustCompile(`^[A-Za-z0-9][\w-]{0,63}$`)
	locationSetting = regexp.MustCompile(`^STORAGE_\w+_(DRIVER|ROOT|REDIRECT|PART_SIZE|ENDPOINT|KEY|SECRET|BUCKET|REGION|ACL|FORCE_PATH_STYLE|` +
		`VIRTUAL_HOSTED_STYLE|SERVER_SIDE_ENCRYPTION(_KMS_KEY_ID)?|CONTAINER_NAME|ACCOUNT_NAME)$`)
)

func (r *reader) locations() []Location {
	// The file may configure a location that STORAGE_LOCATIONS does not list, for
	// example when the environment overrides the list. Its keys are not errors.
	for name := range r.file {
		r.known[name] = r.known[name] || locationSetting.MatchString(name)
	}
	seen := map[string]bool{}
	locations := list(r, "STORAGE_LOCATIONS", "local", func(name string) (Location, error) {
		prefix := "STORAGE_" + environmentName(name) + "_"
		if !locationName.MatchString(name) || seen[prefix] {
			return Location{}, errors.New("want distinct names of letters, digits, - and _")
		}
		seen[prefix] = true
		return r.location(name, prefix), nil
	})
	if len(locations) == 0 {
		r.errs = append(r.errs, errors.New("STORAGE_LOCATIONS: name at least one location"))
	}
	return locations
}

func (r *reader) location(name, prefix string) Location {
	text := func(setting string) string { return one(r, prefix+setting, "", trimmed) }
	location := Location{Name: name, Driver: one(r, prefix+"DRIVER", "local", choice("local", "s3", "azure"))}
	switch location.Driver {
	case "s3":
		location.S3 = s3.Options{
			Bucket: one(r, prefix+"BUCKET", "", required), Root: text("ROOT"), Endpoint: text("ENDPOINT"), Region: text("REGION"),
			ForcePathStyle: one(r, prefix+"FORCE_PATH_STYLE", "false", boolean), Key: text("KEY"), Secret: text("SECRET"),
			VirtualHostedStyle: one(r, prefix+"VIRTUAL_HOSTED_STYLE", "false", boolean),
			ACL:                text("ACL"), Encryption: text("SERVER_SIDE_ENCRYPTION"), KMSKeyID: text("SERVER_SIDE_ENCRYPTION_KMS_KEY_ID"),
			PartSize: one(r, prefix+"PART_SIZE", "16mb", partSize),
		}
		if (location.S3.Key == "") != (location.S3.Secret == "") {
			r.errs = append(r.errs, fmt.Errorf("%[1]sKEY and %[1]sSECRET: set both or neither", prefix))
		}
		if location.S3.ForcePathStyle && location.S3.VirtualHostedStyle {
			r.errs = append(r.errs, fmt.Errorf("%[1]sFORCE_PATH_STYLE and %[1]sVIRTUAL_HOSTED_STYLE: set at most one to true", prefix))
		}
	case "azure":
		location.Azure = azure.Options{
			Container: one(r, prefix+"CONTAINER_NAME", "", required), Root: text("ROOT"), Endpoint: text("ENDPOINT"),
			AccountName: one(r, prefix+"ACCOUNT_NAME", "", required), AccountKey: one(r, prefix+"ACCOUNT_KEY", "", required),
			PartSize: one(r, prefix+"PART_SIZE", "16mb", partSize),
		}
	default:
		location.Root = r.localRoot(name, prefix)
		return location
	}
	location.Redirect = one(r, prefix+"REDIRECT", "false", boolean)
	return location
}

func (r *reader) localRoot(name, prefix string) string {
	// A bucket without a driver is an error. Defaulting to the local driver would
	// silently store the files on a container's disk.
	for _, remote := range []string{prefix + "BUCKET", prefix + "CONTAINER_NAME"} {
		if r.isSet(remote) && !r.isSet(prefix+"DRIVER") {
			r.errs = append(r.errs, fmt.Errorf("%s: set %sDRIVER to s3 or azure", remote, prefix))
		}
	}
	root := "./data/uploads"
	if name != "local" {
		root += "-" + strings.ToLower(name)
	}
	return one(r, prefix+"ROOT", root, trimmed)
}

func partSize(written string) (int, error) {
	bytes, err := size(written)
	if err != nil || bytes < 5<<20 || bytes > 1<<30 {
		return 0, errors.New("want a size from 5mb to 1gb")
	}
	return int(bytes), nil
}

// Address returns a prefix that, followed by a key, identifies an object across
// all locations. If two locations overlap, an object has the same full address in
// both.
func (l Location) Address() string {
	switch l.Driver {
	case "s3":
		return path.Join("s3", l.S3.Endpoint, l.S3.Bucket, l.S3.Root) + "/"
	case "azure":
		return path.Join("azure", l.Azure.AccountName, l.Azure.Container, l.Azure.Root) + "/"
	}
	return RealPath(l.Root) + "/"
}

// RealPath returns the canonical form of a path: absolute, with symlinks resolved.
// It skips a step that fails, as when the path does not exist.
func RealPath(name string) string {
	if absolute, err := filepath.Abs(name); err == nil {
		name = absolute
	}
	if resolved, err := filepath.EvalSymlinks(name); err == nil {
		return resolved
	}
	return name
}

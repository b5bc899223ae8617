package config

import (
	"fmt"
	"io/fs"
	"os"
	"strings"
)

// Literal holds settings with their quotes or "json:" prefix left on, where that
// makes a difference. The first release read variables in this way, so an
// installation's data and links may depend on it.
type Literal struct {
	// Secret and AdminToken are "" if there is no difference.
	Secret, AdminToken string
	// Postgres is nil if there is no difference.
	Postgres *Database
	// Buckets holds the S3 and Azure locations whose ROOT differs.
	Buckets []Location
}

// applyLiteral keeps the SQLite file and the local folders under their literal names
// if there is data there. What takes a connection to decide goes into c.Literal.
func (c *Config) applyLiteral(getenv func(string) string, file settingsFile) {
	literal := func(name string) string {
		if written := getenv(name); plainValue(unquote(written)) != trimTypePrefix(written) {
			return trimTypePrefix(written)
		}
		return ""
	}
	c.Literal.Secret, c.Literal.AdminToken = literal("SECRET"), strings.TrimSpace(literal("ADMIN_TOKEN"))

	if c.Database.Postgres != "" {
		c.Literal.Postgres = literalPostgres(getenv, file, literal)
	} else if name := strings.TrimSpace(literal("DB_FILENAME")); holdsData(name) {
		c.Warnings = append(c.Warnings, KeptPlace("DB_FILENAME", name, c.Database.Filename))
		c.Database.Filename = name
	}
	for i, location := range c.Locations {
		root := strings.TrimSpace(literal(location.RootSetting()))
		switch {
		case root == "":
		case location.Driver == "s3":
			location.S3.Root = root
			c.Literal.Buckets = append(c.Literal.Buckets, location)
		case location.Driver == "azure":
			location.Azure.Root = root
			c.Literal.Buckets = append(c.Literal.Buckets, location)
		case holdsData(root):
			c.Warnings = append(c.Warnings, KeptPlace(location.RootSetting(), root, location.Root))
			c.Locations[i].Root = root
		}
	}
}

// literalPostgres returns the connection with the literal DB_PASSWORD, since a
// password may well start and end with a quote.
func literalPostgres(getenv func(string) string, file settingsFile, literal func(string) string) *Database {
	password := literal("DB_PASSWORD")
	if password == "" {
		return nil
	}
	return new(newReader(func(name string) string {
		if name == "DB_PASSWORD" {
			return "string:" + password
		}
		return getenv(name)
	}, file).database())
}

// RootSetting returns the name of the location's ROOT setting.
func (l Location) RootSetting() string { return "STORAGE_" + environmentName(l.Name) + "_ROOT" }

// KeptPlace returns the warning that a setting's literal value stays in use.
func KeptPlace(setting, literal, meant string) string {
	return fmt.Sprintf("%s: still using %s, with its quotes or prefix, because the data is there. To use %s, stop the server and move the data",
		setting, literal, meant)
}

// holdsData reports whether path is a file that is not empty, or a folder with a
// file in it at any depth. A folder that cannot be read may hold some.
func holdsData(path string) (found bool) {
	info, err := os.Stat(path)
	if err != nil || !info.IsDir() {
		return err == nil && info.Size() > 0
	}
	err = fs.WalkDir(os.DirFS(path), ".", func(_ string, entry fs.DirEntry, err error) error {
		if found = err == nil && !entry.IsDir(); found {
			return fs.SkipAll
		}
		return err
	})
	return found || err != nil
}

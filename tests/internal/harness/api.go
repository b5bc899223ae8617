package harness

import (
	"fmt"
	"strings"
)

// User adds a user whose token is their name, and returns their client.
func (c Client) User(name, role string) Client {
	c.TB.Helper()
	c.Send("POST /users", fmt.Sprintf(`{"email":"%s@example.com","password":"pw-%[1]s","token":%[1]q,"role":%q}`, name, role)).Expect(200)
	return c.As(name)
}

// Login signs in a user whom [Client.User] has added.
func (c Client) Login(name, mode string, headers ...string) *Answer {
	c.TB.Helper()
	body := fmt.Sprintf(`{"email":"%s@example.com","password":"pw-%[1]s","mode":%q}`, name, mode)
	return c.As("").Do("POST /auth/login", strings.NewReader(body), headers...)
}

// Scrape returns the metrics.
func (c Client) Scrape() string {
	c.TB.Helper()
	return string(c.Get("/metrics").Expect(200).Body)
}

// Link returns a field that holds a URL, as a path.
func (c Client) Link(a *Answer, name string) string {
	c.TB.Helper()
	path, found := strings.CutPrefix(a.Text(name), c.URL)
	if !found {
		c.TB.Fatalf("%s is %q", name, a.Text(name))
	}
	return path
}

// VersionPaths returns the path of each of a file's versions, newest first.
func (c Client) VersionPaths(file string) (paths []string) {
	c.TB.Helper()
	for _, version := range c.Get("/files/" + file + "/versions").IDs() {
		paths = append(paths, "/files/"+file+"/versions/"+version)
	}
	return paths
}

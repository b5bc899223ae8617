package peer

import (
	"os"
	"os/exec"
	"regexp"
	"testing"
)

// Gateway is a running `filedock gateway`.
type Gateway struct {
	URL     string
	process *process
}

var listening = regexp.MustCompile(`"msg":"listening".*"address":"(?:http://)?([^"]+)"`)

// Gateway starts a gateway in front of d, which runs until t ends. Unless env says
// otherwise, it has the admin's token and an empty disk cache of its own.
func (d *Directus) Gateway(t testing.TB, env map[string]string) *Gateway {
	t.Helper()
	p := launch(t, d.Command(t, env, "gateway", "--host", "127.0.0.1", "--port", freePort(t)))
	p.waitUntil(t, func() bool { return listening.MatchString(p.log()) })
	return &Gateway{URL: "http://" + listening.FindStringSubmatch(p.log())[1], process: p}
}

// Log returns what the gateway has printed.
func (g *Gateway) Log() string { return g.process.log() }

// Command returns a filedock command with the settings that Gateway uses.
func (d *Directus) Command(t testing.TB, env map[string]string, args ...string) *exec.Cmd {
	command := exec.CommandContext(t.Context(), d.binary, append(args, "--config", d.configFile())...)
	// Not Directus's folder, so that a root resolved against the wrong one is noticed.
	command.Dir = t.TempDir()
	command.Env = append([]string{
		"PATH=" + os.Getenv("PATH"),
		"DIRECTUS_URL=" + d.URL,
		"DIRECTUS_TOKEN=" + d.Project.AdminToken,
		"DISK_CACHE_ROOT=" + t.TempDir(),
	}, assignments(env)...)
	return command
}

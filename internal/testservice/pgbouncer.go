package testservice

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
)

// PgBouncer is a pooler in front of every database of a [Postgres].
type PgBouncer struct {
	*Process
	target string
}

// StartPgBouncer starts a pooler with PgBouncer's defaults, apart from settings,
// which are lines of its file. The caller calls Close.
func (p *Postgres) StartPgBouncer(settings ...string) (*PgBouncer, error) {
	process, err := newProcess("pgbouncer")
	if err != nil {
		return nil, err
	}
	b := &PgBouncer{process, p.address()}
	owner, err := chownToUnprivileged(b.folder)
	if err != nil {
		return nil, err
	}
	file := fmt.Sprintf("[databases]\n* = host=%s port=%s user=filedock\n[pgbouncer]\n"+
		"listen_addr = %[1]s\nlisten_port = %[3]s\nunix_socket_dir =\nauth_type = any\n%s\n", host, p.port, b.port, strings.Join(settings, "\n"))
	if _, err := b.WriteFile("pgbouncer.ini", file); err != nil {
		return nil, err
	}
	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		// Debian's folder is not on an ordinary user's PATH.
		program = "/usr/sbin/pgbouncer"
	}
	b.command = func() *exec.Cmd {
		command := exec.CommandContext(context.Background(), program, "pgbouncer.ini")
		command.Dir, command.SysProcAttr = b.folder, &syscall.SysProcAttr{Credential: owner}
		return command
	}
	return b, b.Start()
}

// Route turns a connection string of the Postgres into one through the pooler.
func (b *PgBouncer) Route(connection string) string {
	return strings.Replace(connection, b.target, b.address(), 1)
}

// WriteFile puts a file in the server's folder, readable by the server, and
// returns its path.
func (p *Process) WriteFile(name, contents string) (string, error) {
	path := filepath.Join(p.folder, name)
	return path, os.WriteFile(path, []byte(contents), 0o644)
}

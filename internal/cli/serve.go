package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"filedock/internal/apierror"
	"filedock/internal/app"
	"filedock/internal/server"
)

func (c *commands) serveCommand() *cobra.Command {
	command := &cobra.Command{
		Use:        "serve",
		SuggestFor: []string{"start", "run", "server"},
		Short:      "Serve the API and the library page",
		Long: `Serves the API and the library page from Filedock's own database and storage. The
first start creates an admin, and prints their password and token once.`,
		Example: "  filedock serve --host 0.0.0.0 --port 8080",
		Args:    arguments(),
	}
	c.makeServer(command)
	return command
}

// makeServer makes a command serve, with --host and --port.
func (c *commands) makeServer(command *cobra.Command) {
	address := newAddressFlags(command)
	command.RunE = c.action(func(ctx context.Context, _ []string) error { return c.serve(ctx, address) })
}

func (c *commands) serve(ctx context.Context, address *addressFlags) (err error) {
	// An empty host means every interface, which --host "$UNSET" must not open by accident.
	if address.host == "" {
		return usageError{errors.New("--host is empty: give an address, or 0.0.0.0 for all")}
	}
	settings, err := c.settings(createOrMigrate)
	if err != nil {
		return err
	}
	settings.Server = address.override(settings.Server)
	log := c.logger(settings.Log)
	// Listening comes first, so that a start that cannot serve changes no data.
	socket, err := server.Listen(ctx, settings.Server)
	if err != nil {
		return err
	}
	defer socket.Close()
	local := localURL(socket.Addr().(*net.TCPAddr))
	settings.Server.PublicURL = cmp.Or(settings.Server.PublicURL, local)

	opened, err := app.Open(ctx, app.Options{Settings: settings, Log: log, Now: time.Now})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, opened.Close()) }()
	if err := c.ensureAdmin(ctx, opened, local); err != nil {
		return err
	}
	stopChecks := opened.WarnOfUnwritable(ctx)
	defer stopChecks()
	log.InfoContext(ctx, "listening", "address", socket.Addr().String(), "url", settings.Server.PublicURL, "version", app.Version())
	return opened.Serve(ctx, socket)
}

func localURL(address *net.TCPAddr) string {
	host := address.IP.String()
	if address.IP.IsUnspecified() {
		host = "localhost"
	}
	return "http://" + net.JoinHostPort(host, strconv.Itoa(address.Port))
}

// fullURL returns PUBLIC_URL if it names a host, and otherwise local.
func fullURL(public, local string) string {
	if public == "" || strings.HasPrefix(public, "/") {
		return local
	}
	return public
}

// checkAdminToken warns if ADMIN_TOKEN, at a later start, does not sign anyone in.
func checkAdminToken(ctx context.Context, opened *app.App) {
	given, literal := opened.Settings.Admin, opened.Settings.Literal.AdminToken
	if _, err := opened.Accounts.Authenticate(ctx, given.Token); !errors.Is(err, apierror.InvalidCredentials) {
		return
	}
	problem := "this value is not a token"
	if _, err := opened.Accounts.Authenticate(ctx, literal); literal != "" && err == nil {
		problem = "it was stored with its quotes or prefix, which clients must send too"
	}
	opened.Log.WarnContext(ctx, "ADMIN_TOKEN counts only at the first start, and "+problem+"; get a new one with: filedock users token "+given.Email)
}

// ensureAdmin prints generated credentials to standard output, never to the log. local
// is the listening address as a URL, or "" if the command does not serve.
func (c *commands) ensureAdmin(ctx context.Context, opened *app.App, local string) error {
	given, log := opened.Settings.Admin, opened.Log
	created, err := opened.Accounts.CreateFirstAdmin(ctx, given)
	if err != nil {
		return fmt.Errorf("create the admin: %w", err)
	}
	if created == nil {
		checkAdminToken(ctx, opened)
		return nil
	}
	log.InfoContext(ctx, "created the admin", "email", created.Email)
	if given.Password != "" && given.Token != "" {
		return nil
	}
	message := "\nCreated the admin. What was generated is shown only this once.\n\n  E-mail:   " + created.Email + "\n"
	if given.Password == "" {
		message += "  Password: " + created.Password + "\n"
	}
	token := "$ADMIN_TOKEN"
	if given.Token == "" {
		token = created.Token
		message += "  Token:    " + token + "\n"
	}
	if address := fullURL(opened.Settings.Server.PublicURL, local); address != "" {
		message += fmt.Sprintf("\nUpload a file:\n\n  curl -H \"Authorization: Bearer %s\" -F file=@README.md %s/files\n", token, address)
		if opened.Settings.Server.ServeApp {
			message += "\nOr sign in at " + address + "/admin/\n"
		}
	}
	_, err = fmt.Fprintln(c.Stdout, message)
	return err
}

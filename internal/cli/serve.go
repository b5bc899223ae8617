package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"time"

	"filedock/internal/apierror"
	"filedock/internal/app"
	"filedock/internal/config"
	"filedock/internal/server"
)

func (c *commands) serve(ctx context.Context, _ []string) (err error) {
	settings, err := config.Load(c.configPath, c.Getenv)
	if err != nil {
		return err
	}
	log := c.logger(settings.Log)
	// Listening comes first, so that a start that cannot serve changes no data.
	socket, err := server.Listen(ctx, settings.Server)
	if err != nil {
		return err
	}
	defer socket.Close()
	settings.Server.PublicURL = cmp.Or(settings.Server.PublicURL, localURL(socket.Addr().(*net.TCPAddr)))

	opened, err := app.Open(ctx, app.Options{Settings: settings, Log: log, Now: time.Now})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, opened.Close()) }()
	if err := c.ensureAdmin(ctx, opened); err != nil {
		return err
	}
	log.InfoContext(ctx, "listening", "address", socket.Addr().String(), "url", settings.Server.PublicURL, "version", app.Version(),
		"images", opened.Services.Images.Engine())
	return opened.Serve(ctx, socket)
}

func localURL(address *net.TCPAddr) string {
	host := address.IP.String()
	if address.IP.IsUnspecified() {
		host = "localhost"
	}
	return "http://" + net.JoinHostPort(host, strconv.Itoa(address.Port))
}

// ensureAdmin prints generated credentials to standard output, never to the log.
func (c *commands) ensureAdmin(ctx context.Context, opened *app.App) error {
	given, log := opened.Settings.Admin, opened.Log
	created, err := opened.Accounts.CreateFirstAdmin(ctx, given)
	if err != nil {
		return fmt.Errorf("create the admin: %w", err)
	}
	if created == nil {
		if _, err := opened.Accounts.Authenticate(ctx, given.Token); errors.Is(err, apierror.InvalidCredentials) {
			log.WarnContext(ctx, "ADMIN_TOKEN counts only at the first start, and this value is not a token; "+
				"get a new one with: filedock users token "+given.Email)
		}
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
	if address := opened.Settings.Server.PublicURL; address != "" {
		message += fmt.Sprintf("\nUpload a file:\n\n  curl -H \"Authorization: Bearer %s\" -F file=@README.md %s/files\n", token, address)
		if opened.Settings.Server.ServeApp {
			message += "\nOr sign in at " + address + "/admin/\n"
		}
	}
	_, err = fmt.Fprintln(c.Stdout, message)
	return err
}

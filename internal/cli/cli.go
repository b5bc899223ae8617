// Package cli is Filedock's command line. It owns flags, terminal output and exit
// codes. The logic behind each command belongs in other packages, and none of them
// may import this one.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"runtime"
	"strings"
	"time"

	"github.com/mattn/go-isatty"
	"github.com/spf13/cobra"

	"filedock/internal/app"
	"filedock/internal/config"
	"filedock/internal/tools/progress"
)

// Exit codes.
const (
	exitOK = iota
	exitFailure
	exitUsage
)

// Process is what a command gets from the operating system.
type Process struct {
	Args           []string
	Getenv         func(string) string
	Stdin          io.Reader
	Stdout, Stderr io.Writer
}

type commands struct {
	Process
	configPath string
	// started is set once cobra has accepted the arguments. An error before that is a
	// usage error.
	started bool
}

// usageError is a mistake in the arguments that a command finds after cobra has
// accepted them.
type usageError struct{ error }

// Run runs the command that the arguments name, and returns its exit code.
func Run(ctx context.Context, process Process) int {
	process.Stdin = interruptible(ctx, process.Stdin)
	c := &commands{Process: process}
	root := c.root()
	root.SetArgs(append([]string{}, process.Args...))
	root.SetOut(process.Stdout)
	root.SetErr(process.Stderr)
	command, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return exitOK
	case c.started && ctx.Err() != nil && errors.Is(err, context.Canceled):
		fmt.Fprintln(process.Stderr, "filedock: interrupted before the work was done")
		return exitFailure
	case c.started && !errors.As(err, new(usageError)):
		fmt.Fprintf(process.Stderr, "filedock: %v\n", err)
		return exitFailure
	}
	fmt.Fprintf(process.Stderr, "filedock: %v\nRun '%s --help' for usage.\n", err, command.CommandPath())
	return exitUsage
}

func (c *commands) root() *cobra.Command {
	root := &cobra.Command{
		Use:               "filedock",
		Short:             "Serve the Directus files API",
		Long:              "Filedock stores, resizes and serves files through the Directus files API.\nWith no command, it does the same as \"filedock serve\".\nSettings come from config.yaml, or the file that --config names, and the environment.",
		Version:           app.Version(),
		Args:              arguments(),
		SilenceErrors:     true,
		SilenceUsage:      true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
	}
	c.makeServer(root)
	root.SetFlagErrorFunc(explainFlagError)
	root.PersistentFlags().StringVar(&c.configPath, "config", "", "settings file, YAML or dotenv (default: CONFIG_PATH, or config.yaml if there is one)")
	root.AddCommand(c.serveCommand(), c.importDirectus(), c.upload(), c.gateway(), c.check(), c.reindex(), c.backup(), c.restore(), c.users(), c.version())
	return root
}

// action adapts a function to cobra's RunE, and records that the command has
// started.
func (c *commands) action(work func(ctx context.Context, args []string) error) func(*cobra.Command, []string) error {
	return func(command *cobra.Command, args []string) error {
		c.started = true
		return work(command.Context(), args)
	}
}

// opening says what a command may do to a database that is missing or outdated.
type opening int

const (
	createOrMigrate opening = iota
	// migrateExisting refuses a missing database.
	migrateExisting
	// asFound also leaves an outdated one as it is.
	asFound
)

// settings loads the settings and logs their warnings. Unless the database may be
// created, it checks that the SQLite file exists, so that a command run in the wrong folder creates
// nothing there.
func (c *commands) settings(how opening) (config.Config, error) {
	settings, err := config.Load(c.configPath, c.Getenv, variableNames()...)
	// A warning may explain an error, so it is logged even then.
	for _, warning := range settings.Warnings {
		c.logger(settings.Log).Warn(warning)
	}
	settings.Database.AsFound = how == asFound
	if err != nil || how == createOrMigrate || settings.Database.Postgres != "" {
		return settings, err
	}
	if _, err := os.Stat(settings.Database.Filename); errors.Is(err, os.ErrNotExist) {
		return settings, fmt.Errorf("the database %s does not exist: run this in the server's folder, with its settings", settings.Database.Filename)
	}
	return settings, nil
}

// variableNames lists the process's variables. Their values come from Getenv.
func variableNames() []string {
	names := os.Environ()
	for i, pair := range names {
		names[i], _, _ = strings.Cut(pair, "=")
	}
	return names
}

// withApp opens the configured database and storage, calls work, and closes them.
func (c *commands) withApp(ctx context.Context, how opening, work func(*app.App) error) error {
	settings, err := c.settings(how)
	if err != nil {
		return err
	}
	opened, err := app.Open(ctx, app.Options{Settings: settings, Log: c.logger(settings.Log), Now: time.Now})
	if err != nil {
		return err
	}
	return errors.Join(work(opened), opened.Close())
}

// withBar shows a progress bar on standard error while work runs.
func (c *commands) withBar(work func(*progress.Bar) error) error {
	bar := progress.Start(c.Stderr, isTerminal(c.Stderr))
	defer bar.Stop()
	return work(bar)
}

func (c *commands) version() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  arguments(),
		RunE: c.action(func(ctx context.Context, _ []string) error {
			engine, err := app.ImageEngine(ctx)
			if err != nil {
				return err
			}
			_, err = fmt.Fprintf(c.Stdout, "filedock %s (%s, %s/%s, image engine %s)\n",
				app.Version(), runtime.Version(), runtime.GOOS, runtime.GOARCH, engine)
			return err
		}),
	}
}

func (c *commands) logger(settings config.Log) *slog.Logger {
	options := &slog.HandlerOptions{Level: settings.Level}
	if settings.Style == "pretty" || settings.Style == "auto" && isTerminal(c.Stderr) {
		return slog.New(slog.NewTextHandler(c.Stderr, options))
	}
	return slog.New(slog.NewJSONHandler(c.Stderr, options))
}

func isTerminal(stream io.Writer) bool {
	file, ok := stream.(*os.File)
	return ok && isatty.IsTerminal(file.Fd())
}

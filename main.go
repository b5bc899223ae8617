// Filedock serves the Directus files API from one binary. This package only
// connects the process (arguments, streams and signals) to the packages in
// internal, and must hold no other logic.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"filedock/internal/cli"
	"filedock/internal/imaging/workers"
)

func main() {
	workers.RunIfChild()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal starts a graceful shutdown. stop then restores the default
	// signal handling, so a second signal kills the process.
	context.AfterFunc(ctx, stop)
	os.Exit(cli.Run(ctx, cli.Process{Args: os.Args[1:], Getenv: os.Getenv, Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr}))
}

package app

import (
	"context"
	"log/slog"
	"os"
	"runtime/debug"

	"filedock/internal/config"
	"filedock/internal/imaging/workers"
)

// version is set by the Makefile.
var version string

// Version names this build.
func Version() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "development"
}

// ImageEngine names the engine that this machine gives with the default settings.
func ImageEngine(ctx context.Context) (string, error) {
	defaults, err := config.Load(os.DevNull, func(string) string { return "" })
	if err != nil {
		return "", err
	}
	pool := workers.New(defaults.Assets.Transforms, slog.New(slog.DiscardHandler))
	defer pool.Close()
	capabilities, err := pool.Capabilities(ctx)
	return capabilities.Engine, err
}

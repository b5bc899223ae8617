package app

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"os"
	"runtime"
	"sync"

	"filedock/internal/assets"
	"filedock/internal/assets/diskcache"
	"filedock/internal/config"
	"filedock/internal/gateway"
	"filedock/internal/gateway/fill"
	"filedock/internal/imaging/workers"
	"filedock/internal/locations"
	"filedock/internal/server"
	"filedock/internal/tools/apiclient"
)

// Gateway is the gateway with its workers, checked and ready to serve.
type Gateway struct {
	Filler *fill.Filler

	handler  *gateway.Gateway
	workers  *workers.Pool
	settings config.Config
	log      *slog.Logger
}

// OpenGateway checks that Directus and its storage can be reached. The caller calls Close.
func OpenGateway(ctx context.Context, options Options) (*Gateway, error) {
	settings := options.Settings.DiskCache
	cache, err := diskcache.Open(settings.Root, int64(settings.Size), options.Log)
	if err != nil {
		return nil, err
	}
	return openGateway(ctx, options, cache)
}

// OpenGatewayToFill is [OpenGateway] for using only the Filler. It leaves the disk
// cache alone, which a running gateway may be using.
func OpenGatewayToFill(ctx context.Context, options Options) (*Gateway, error) {
	return openGateway(ctx, options, nil)
}

func openGateway(ctx context.Context, options Options, cache assets.VariantStore) (*Gateway, error) {
	settings, log := options.Settings, options.Log
	for _, location := range settings.Locations {
		// The driver would create a missing folder.
		if _, err := os.Stat(location.Root); location.Root != "" && err != nil {
			return nil, fmt.Errorf("the storage location %q: %w: give --config the .env of Directus, or set the location's ROOT to Directus's upload folder",
				location.Name, err)
		}
	}
	places, err := locations.FromSettings(settings.Locations)
	if err != nil {
		return nil, err
	}
	g := &Gateway{workers: workers.New(settings.Assets.Transforms, log), settings: settings, log: log}
	g.handler, err = gateway.New(gateway.Options{Settings: settings, Locations: places, Workers: g.workers, Variants: cache, Now: options.Now, Log: log})
	if err == nil {
		err = g.handler.Check(ctx)
	}
	var client *apiclient.Client
	if err == nil {
		client, err = apiclient.New(settings.Gateway.DirectusURL, settings.Gateway.DirectusToken)
	}
	if err != nil {
		g.Close()
		return nil, err
	}
	g.Filler = &fill.Filler{Client: client, Locations: places, Probe: g.workers.Probe, Log: log}
	return g, nil
}

// Serve answers requests until ctx ends, and then waits for those under way.
func (g *Gateway) Serve(ctx context.Context, socket net.Listener) error {
	defer runtime.KeepAlive(make([]byte, heapFloor))
	var background sync.WaitGroup
	defer background.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	context.AfterFunc(ctx, g.handler.Stop)
	background.Go(func() { logCapabilities(ctx, g.workers, g.log) })
	if g.settings.Gateway.Fill {
		background.Go(func() { g.Filler.Run(ctx, g.handler.Uploaded()) })
	}
	return server.Serve(ctx, socket, g.handler, g.settings.Server, g.log)
}

// Close ends the workers.
func (g *Gateway) Close() { g.workers.Close() }

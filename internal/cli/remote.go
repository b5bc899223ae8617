package cli

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"filedock/internal/tools/apiclient"
)

const maxParallel = 64

// remote holds the flags of a command that calls a server.
type remote struct {
	// prefix names the environment variables that are used when the flags are not
	// given: <prefix>_URL and <prefix>_TOKEN.
	prefix     string
	url, token string
	parallel   int
}

func (r *remote) register(command *cobra.Command, urlHelp, tokenHelp string) {
	command.Flags().StringVar(&r.url, "url", "", urlHelp+" (or "+r.prefix+"_URL)")
	command.Flags().StringVar(&r.token, "token", "", tokenHelp+" (or "+r.prefix+"_TOKEN, which other users cannot see)")
	command.Flags().IntVar(&r.parallel, "parallel", 8, "files at once")
}

// connect validates the flags and returns a client, after checking that the server
// accepts its token.
func (c *commands) connect(ctx context.Context, r remote, defaultURL string) (*apiclient.Client, error) {
	address, token := cmp.Or(r.url, c.Getenv(r.prefix+"_URL"), defaultURL), cmp.Or(r.token, c.Getenv(r.prefix+"_TOKEN"))
	client, err := apiclient.New(address, token)
	switch {
	case address == "":
		return nil, usageError{fmt.Errorf("missing --url: give it, or set %s_URL", r.prefix)}
	case err != nil:
		return nil, usageError{fmt.Errorf("--url: %w", err)}
	case token == "":
		return nil, usageError{fmt.Errorf("missing --token: give it, or set %s_TOKEN", r.prefix)}
	case r.parallel < 1 || r.parallel > maxParallel:
		return nil, usageError{fmt.Errorf("--parallel must be from 1 to %d", maxParallel)}
	}
	return client, client.Greet(ctx)
}

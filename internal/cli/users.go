package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"filedock/internal/access"
	"filedock/internal/app"
)

func (c *commands) users() *cobra.Command {
	users := &cobra.Command{Use: "users", Short: "Manage users, also while the server runs", Args: cobra.NoArgs}
	users.RunE = func(command *cobra.Command, _ []string) error { return command.Help() }
	users.AddCommand(c.usersToken())
	return users
}

func (c *commands) usersToken() *cobra.Command {
	return &cobra.Command{
		Use:   "token EMAIL",
		Short: "Issue an API token for a user and print it",
		Args:  cobra.ExactArgs(1),
		RunE: c.action(func(ctx context.Context, args []string) error {
			return c.withApp(ctx, func(opened *app.App) error {
				operator, err := opened.Accounts.Operator(ctx, args[0])
				if err != nil {
					return err
				}
				_, token, err := opened.Accounts.IssueToken(ctx, operator, operator.UserID, "command line", access.FilesScope)
				if err == nil {
					_, err = fmt.Fprintln(c.Stdout, token)
				}
				return err
			})
		}),
	}
}

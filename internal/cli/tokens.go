package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"filedock/internal/access"
	"filedock/internal/app"
	"filedock/internal/tools/progress"
	"filedock/internal/tools/timestamp"
	"filedock/models"
)

func (c *commands) usersToken() *cobra.Command {
	var name, scope string
	command := &cobra.Command{
		Use:   "token EMAIL",
		Short: "Issue an API token for a user and print it",
		Args:  arguments("EMAIL"),
		RunE: c.action(func(ctx context.Context, args []string) error {
			return c.withUser(ctx, args[0], func(opened *app.App, id string) error {
				_, token, err := opened.Accounts.IssueToken(ctx, access.Operator, id, name, scope)
				if err == nil {
					_, err = fmt.Fprintln(c.Stdout, token)
				}
				return err
			})
		}),
	}
	command.Flags().StringVar(&name, "name", "command line", "what the token is for")
	command.Flags().StringVar(&scope, "scope", access.FilesScope, "files, or upload for one that only creates files")
	return command
}

func (c *commands) usersListTokens() *cobra.Command {
	return &cobra.Command{
		Use:        "list-tokens EMAIL",
		SuggestFor: []string{"tokens"},
		Short:      "List a user's API tokens, without their secrets",
		Args:       arguments("EMAIL"),
		RunE: c.action(func(ctx context.Context, args []string) error {
			return c.withUser(ctx, args[0], func(opened *app.App, id string) error {
				tokens, err := opened.Accounts.Tokens(ctx, access.Operator, id)
				if err != nil {
					return err
				}
				var rows [][]string
				for _, token := range tokens {
					rows = append(rows, []string{token.ID, token.Scope, string(timestamp.Append(nil, token.CreatedOn)), token.Name})
				}
				return c.printTable([]string{"ID", "SCOPE", "CREATED", "NAME"}, rows)
			})
		}),
	}
}

func (c *commands) usersRevokeTokens() *cobra.Command {
	var all bool
	command := &cobra.Command{
		Use:     "revoke-tokens EMAIL [TOKEN...]",
		Aliases: []string{"revoke-token", "revoke"},
		Short:   "Revoke some or all of a user's API tokens",
		Long: `Revokes API tokens. Each TOKEN is an id or a name, as list-tokens prints them; a name
revokes all of the user's tokens that have it. The user's password and sessions stay.`,
		Example: "  filedock users revoke-tokens ada@example.com Camera\n  filedock users revoke-tokens ada@example.com --all",
		Args:    arguments("EMAIL", "[TOKEN...]"),
		RunE: c.action(func(ctx context.Context, args []string) error {
			switch {
			case !all && len(args) == 1:
				return usageError{errors.New("missing TOKEN: give a token's id or name, or --all")}
			case all && len(args) > 1:
				return usageError{errors.New("give TOKEN or --all, not both")}
			}
			return c.revokeTokens(ctx, args[0], args[1:])
		}),
	}
	command.Flags().BoolVar(&all, "all", false, "revoke every token of the user")
	return command
}

// revokeTokens revokes the tokens with these ids or names, or all if none is given.
func (c *commands) revokeTokens(ctx context.Context, email string, wanted []string) error {
	return c.withUser(ctx, email, func(opened *app.App, id string) error {
		tokens, err := opened.Accounts.Tokens(ctx, access.Operator, id)
		if err != nil {
			return err
		}
		for _, word := range wanted {
			if !slices.ContainsFunc(tokens, func(token models.Token) bool { return token.ID == word || token.Name == word }) {
				return fmt.Errorf("%[1]s has no token with the id or name %[2]q, so none was revoked; see them with: filedock users list-tokens %[1]s", email, word)
			}
		}
		if len(tokens) == 0 {
			fmt.Fprintf(c.Stdout, "%s has no tokens.\n", email)
		}
		for _, token := range tokens {
			if len(wanted) > 0 && !slices.Contains(wanted, token.ID) && !slices.Contains(wanted, token.Name) {
				continue
			}
			if err := opened.Accounts.RevokeToken(ctx, access.Operator, id, token.ID); err != nil {
				return err
			}
			fmt.Fprintf(c.Stdout, "Revoked %s (%s).\n", token.ID, progress.Printable(token.Name))
		}
		return nil
	})
}

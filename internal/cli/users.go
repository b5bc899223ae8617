package cli

import (
	"context"
	"errors"
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"filedock/internal/access"
	"filedock/internal/app"
	"filedock/internal/edits"
	"filedock/internal/payload"
	"filedock/internal/progress"
	"filedock/models"
)

func (c *commands) users() *cobra.Command {
	users := &cobra.Command{Use: "users", Short: "Manage users, also while the server runs", Args: cobra.NoArgs}
	users.RunE = func(command *cobra.Command, _ []string) error { return command.Help() }
	users.AddCommand(c.usersAdd(), c.usersPassword(), c.usersToken(), c.usersList())
	return users
}

func (c *commands) usersAdd() *cobra.Command {
	var role string
	var password passwordFlags
	command := &cobra.Command{
		Use:   "add EMAIL",
		Short: "Add a user",
		Args:  cobra.ExactArgs(1),
		RunE: c.action(func(ctx context.Context, args []string) error {
			fields, shown, err := password.withFields(c.Stdin, map[string]string{"email": args[0], "role": role})
			if err != nil {
				return err
			}
			return c.withApp(ctx, createOrMigrate, func(opened *app.App) error {
				// The first start makes an admin only if there are no users.
				if role != access.AdminRole {
					if err := c.ensureAdmin(ctx, opened, ""); err != nil {
						return err
					}
				}
				ids, err := opened.Services.Users.Create(ctx, access.Operator, []payload.Item{fields})
				if err == nil {
					_, err = fmt.Fprintf(c.Stdout, "Added %s as %s, with the id %s.\n%s", args[0], role, ids[0], shown)
				}
				return err
			})
		}),
	}
	command.Flags().StringVar(&role, "role", access.DefaultRole, "admin, editor, member, viewer, or a role from the settings")
	password.register(command)
	return command
}

func (c *commands) usersPassword() *cobra.Command {
	var password passwordFlags
	command := &cobra.Command{
		Use:     "set-password EMAIL",
		Aliases: []string{"password", "passwd"},
		Short:   "Set a user's password, and end their sessions",
		Args:    cobra.ExactArgs(1),
		RunE: c.action(func(ctx context.Context, args []string) error {
			fields, shown, err := password.withFields(c.Stdin, map[string]string{})
			if err != nil {
				return err
			}
			return c.withUser(ctx, args[0], func(opened *app.App, id string) error {
				_, err := opened.Services.Users.Update(ctx, access.Operator, []edits.Edit{{Target: edits.Target{IDs: []string{id}}, Fields: fields}})
				if err == nil {
					_, err = fmt.Fprintf(c.Stdout, "Set the password of %s.\n%s", args[0], shown)
				}
				return err
			})
		}),
	}
	password.register(command)
	return command
}

func (c *commands) usersToken() *cobra.Command {
	var name, scope string
	command := &cobra.Command{
		Use:   "token EMAIL",
		Short: "Issue an API token for a user and print it",
		Args:  cobra.ExactArgs(1),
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

func (c *commands) usersList() *cobra.Command {
	return &cobra.Command{
		Use:   "list",
		Short: "List the users",
		Args:  cobra.NoArgs,
		RunE: c.action(func(ctx context.Context, _ []string) error {
			return c.withApp(ctx, asFound, func(opened *app.App) error {
				users, err := opened.DB.Users(ctx)
				table := tabwriter.NewWriter(c.Stdout, 0, 0, 2, ' ', 0)
				for _, user := range users {
					fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", progress.Printable(user.Email), user.Role, user.Status, progress.Size(user.UsedBytes), user.ID)
				}
				return errors.Join(err, table.Flush())
			})
		}),
	}
}

func (c *commands) withUser(ctx context.Context, email string, work func(opened *app.App, id string) error) error {
	return c.withApp(ctx, asFound, func(opened *app.App) error {
		user, err := opened.DB.UserByEmail(ctx, email)
		if errors.Is(err, models.ErrNotFound) {
			return fmt.Errorf("there is no user %s; see them with: filedock users list", email)
		} else if err != nil {
			return err
		}
		return work(opened, user.ID)
	})
}

package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"filedock/internal/access"
	"filedock/internal/app"
	"filedock/internal/library/edits"
	"filedock/internal/library/payload"
	"filedock/internal/tools/progress"
	"filedock/models"
)

const roleHelp = "admin, editor, member, viewer, or a role from the settings"

func (c *commands) users() *cobra.Command {
	users := &cobra.Command{Use: "users", Short: "Manage users, also while the server runs", Args: arguments()}
	users.RunE = func(command *cobra.Command, _ []string) error { return command.Help() }
	users.AddCommand(c.usersAdd(), c.usersList(), c.usersRemove(),
		c.usersPassword(), c.usersRole(), c.usersSuspend(), c.usersActivate(),
		c.usersToken(), c.usersListTokens(), c.usersRevokeTokens())
	return users
}

func (c *commands) usersAdd() *cobra.Command {
	var role string
	var password passwordFlags
	command := &cobra.Command{
		Use:   "add EMAIL",
		Short: "Add a user",
		Args:  arguments("EMAIL"),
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
	command.Flags().StringVar(&role, "role", access.DefaultRole, roleHelp)
	password.register(command)
	return command
}

func (c *commands) usersRemove() *cobra.Command {
	return &cobra.Command{
		Use:     "remove EMAIL",
		Aliases: []string{"delete", "rm"},
		Short:   "Remove a user, and keep their files",
		Long: `Removes a user with their sessions and API tokens. Their files stay, without an
uploader. This cannot be undone; a suspension can.`,
		Args: arguments("EMAIL"),
		RunE: c.action(func(ctx context.Context, args []string) error {
			return c.withUser(ctx, args[0], func(opened *app.App, id string) error {
				err := opened.Services.Users.Delete(ctx, access.Operator, edits.Target{IDs: []string{id}})
				if err == nil {
					_, err = fmt.Fprintf(c.Stdout, "Removed %s. Their files stay.\n", args[0])
				}
				return err
			})
		}),
	}
}

func (c *commands) usersList() *cobra.Command {
	return &cobra.Command{
		Use:   "list",
		Short: "List the users",
		Args:  arguments(),
		RunE: c.action(func(ctx context.Context, _ []string) error {
			return c.withApp(ctx, asFound, func(opened *app.App) error {
				users, err := opened.DB.Users(ctx)
				if err != nil {
					return err
				}
				var rows [][]string
				for _, user := range users {
					rows = append(rows, []string{user.Email, user.Role, user.Status, progress.Size(user.UsedBytes), user.ID})
				}
				return c.printTable([]string{"EMAIL", "ROLE", "STATUS", "USED", "ID"}, rows)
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

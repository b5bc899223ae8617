package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"filedock/internal/access"
	"filedock/internal/app"
	"filedock/internal/library/edits"
	"filedock/internal/library/payload"
	"filedock/query"
)

func (c *commands) usersPassword() *cobra.Command {
	var password passwordFlags
	command := &cobra.Command{
		Use:     "set-password EMAIL",
		Aliases: []string{"password", "passwd"},
		Short:   "Set a user's password, and end their sessions",
		Args:    arguments("EMAIL"),
		RunE: c.action(func(ctx context.Context, args []string) error {
			fields, shown, err := password.withFields(c.Stdin, map[string]string{})
			if err != nil {
				return err
			}
			return c.updateUser(ctx, args[0], fields, fmt.Sprintf("Set the password of %s.\n%s", args[0], shown))
		}),
	}
	password.register(command)
	return command
}

func (c *commands) usersRole() *cobra.Command {
	return &cobra.Command{
		Use:     "set-role EMAIL ROLE",
		Aliases: []string{"role"},
		Short:   "Give a user another role",
		Long:    "Gives a user another role: " + roleHelp + ".",
		Args:    arguments("EMAIL", "ROLE"),
		RunE: c.action(func(ctx context.Context, args []string) error {
			return c.updateUser(ctx, args[0], oneField("role", args[1]), fmt.Sprintf("%s now has the role %s.\n", args[0], args[1]))
		}),
	}
}

func (c *commands) usersSuspend() *cobra.Command {
	return &cobra.Command{
		Use:        "suspend EMAIL",
		SuggestFor: []string{"disable", "block", "lock", "deactivate"},
		Short:      "Stop a user's password, sessions and API tokens from working",
		Args:       arguments("EMAIL"),
		RunE: c.action(func(ctx context.Context, args []string) error {
			done := fmt.Sprintf("Suspended %[1]s. To undo that: filedock users activate %[1]s\n", args[0])
			return c.updateUser(ctx, args[0], oneField("status", access.SuspendedStatus), done)
		}),
	}
}

func (c *commands) usersActivate() *cobra.Command {
	return &cobra.Command{
		Use:        "activate EMAIL",
		Aliases:    []string{"unsuspend"},
		SuggestFor: []string{"enable", "resume", "unblock", "unlock"},
		Short:      "Undo a suspension",
		Args:       arguments("EMAIL"),
		RunE: c.action(func(ctx context.Context, args []string) error {
			return c.updateUser(ctx, args[0], oneField("status", access.ActiveStatus), args[0]+" is active.\n")
		}),
	}
}

func oneField(name, value string) payload.Item {
	return payload.Item{Values: map[string]query.Value{name: query.TextValue(value)}}
}

// updateUser sets a user's fields, and then prints done.
func (c *commands) updateUser(ctx context.Context, email string, fields payload.Item, done string) error {
	return c.withUser(ctx, email, func(opened *app.App, id string) error {
		_, err := opened.Services.Users.Update(ctx, access.Operator, []edits.Edit{{Target: edits.Target{IDs: []string{id}}, Fields: fields}})
		if err == nil {
			_, err = fmt.Fprint(c.Stdout, done)
		}
		return err
	})
}

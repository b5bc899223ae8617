package cli

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"filedock/internal/library/payload"
	"filedock/internal/tools/text"
	"filedock/query"
)

// maxPasswordInput is far above the longest valid password, so that an overlong
// password is rejected rather than silently truncated.
const maxPasswordInput = 64 << 10

type passwordFlags struct {
	command   *cobra.Command
	given     string
	fromStdin bool
}

func (p *passwordFlags) register(command *cobra.Command) {
	p.command = command
	command.Flags().StringVar(&p.given, "password", "", "the password; by default one is generated and printed")
	command.Flags().BoolVar(&p.fromStdin, "password-stdin", false, "read the password from standard input, where other users cannot see it")
	command.MarkFlagsMutuallyExclusive("password", "password-stdin")
}

// withFields adds the password to fields and validates them as a user record. The
// password comes from --password or stdin, or is generated. shown is the line to
// print for a generated password, and otherwise "".
func (p *passwordFlags) withFields(stdin io.Reader, fields map[string]string) (item payload.Item, shown string, err error) {
	password := p.given
	if p.fromStdin {
		typed, err := io.ReadAll(io.LimitReader(stdin, maxPasswordInput))
		if err == nil {
			typed, err = text.Decode(typed, "")
		}
		if err != nil {
			return item, "", err
		}
		password = strings.TrimRight(string(typed), "\r\n")
	} else if !p.command.Flags().Changed("password") {
		password = rand.Text()
		shown = "Password: " + password + "\n"
	}
	if password == "" {
		return item, "", usageError{errors.New("the password is empty")}
	}
	fields[payload.Password] = password
	// Marshalling a map of strings cannot fail.
	encoded, _ := json.Marshal(fields)
	item, err = payload.FromJSON(query.Users, encoded)
	return item, shown, err
}

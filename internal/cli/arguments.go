package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// arguments checks a command's arguments against their names, such as "EMAIL", so
// that the error can say which are missing. A name in square brackets is optional,
// and a last name with "..." may be repeated.
func arguments(names ...string) cobra.PositionalArgs {
	required := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return strings.HasPrefix(name, "[") })
	repeats := len(names) > 0 && strings.Contains(names[len(names)-1], "...")
	return func(command *cobra.Command, args []string) error {
		switch {
		case len(args) < len(required):
			missing := strings.ReplaceAll(strings.Join(required[len(args):], " and "), "...", "")
			return fmt.Errorf("missing %s\nUsage: %s", missing, command.UseLine())
		case len(args) <= len(names) || repeats:
			return nil
		case command.HasSubCommands():
			return unknownCommand(command, args[0])
		}
		return fmt.Errorf("unexpected argument %q\nUsage: %s", args[len(names)], command.UseLine())
	}
}

func unknownCommand(parent *cobra.Command, typed string) error {
	meanings := map[string]string{}
	for _, command := range parent.Commands() {
		// "filedock add" is probably "filedock users add".
		for _, nested := range command.Commands() {
			meanings[nested.Name()] = nested.CommandPath()
		}
		for _, name := range slices.Concat([]string{command.Name()}, command.Aliases, command.SuggestFor) {
			meanings[name] = command.CommandPath()
		}
	}
	return fmt.Errorf("unknown command %q for %q%s", typed, parent.CommandPath(), suggestion(typed, meanings))
}

// explainFlagError adds a suggestion to the error for an unknown flag.
func explainFlagError(command *cobra.Command, err error) error {
	unknown, isUnknown := errors.AsType[*pflag.NotExistError](err)
	if !isUnknown {
		return err
	}
	// In "filedock uplod --token T", the mistake is the command and not the flag.
	if before := command.Flags().Args(); command.HasSubCommands() && len(before) > 0 {
		return unknownCommand(command, before[0])
	}
	meanings := map[string]string{}
	command.Flags().VisitAll(func(flag *pflag.Flag) { meanings[flag.Name] = "--" + flag.Name })
	// With one dash, "-port=80" is read as a group of one-letter flags.
	typed, _, _ := strings.Cut(cmp.Or(unknown.GetSpecifiedShortnames(), unknown.GetSpecifiedName()), "=")
	return fmt.Errorf("%w%s", err, suggestion(typed, meanings))
}

// suggestion returns a line that asks about the words nearest to typed, or "" if none
// is near. meanings maps each known word to what the user should type for it.
func suggestion(typed string, meanings map[string]string) string {
	const maxMistakes = 2
	typed = strings.ToLower(typed)
	var byMistakes [maxMistakes + 1][]string
	for word, meaning := range meanings {
		mistakes := levenshtein.ComputeDistance(typed, word)
		if typed != "" && strings.HasPrefix(word, typed) {
			mistakes = min(mistakes, 1)
		}
		if mistakes <= maxMistakes && mistakes <= (len(typed)+1)/2 {
			byMistakes[mistakes] = append(byMistakes[mistakes], "'"+meaning+"'")
		}
	}
	for _, nearest := range byMistakes {
		if len(nearest) > 0 {
			slices.Sort(nearest)
			return "\nDid you mean " + strings.Join(slices.Compact(nearest), " or ") + "?"
		}
	}
	return ""
}

package main

import (
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sauna-sql/sauna/internal/dburl"
)

// dashedValue matches what starts with a dash and is no flag: a negative
// number, or SQL that opens with a comment.
var dashedValue = regexp.MustCompile(`(?is)^-(?:$|\.?\d|inf(?:inity)?$|-[^=]*\s|-.*\n)`)

func isFlag(arg string) bool { return strings.HasPrefix(arg, "-") && !dashedValue.MatchString(arg) }

// arrange finds the command and puts its flags before its other arguments, so
// that cobra takes no negative number for a flag. It refuses a misplaced URL
// first, because cobra's messages would quote it with its password.
func arrange(root *cobra.Command, args []string) (*cobra.Command, []string, error) {
	if len(args) > 0 && strings.HasPrefix(args[0], cobra.ShellCompRequestCmd) {
		return root, args, nil
	}
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	root.InitDefaultHelpFlag()
	root.InitDefaultVersionFlag()
	cmd, rest, _ := root.Find(args) // an unknown command is reported below
	cmd.InitDefaultHelpFlag()
	flags, operands, err := splitFlags(cmd, rest)
	switch {
	case err != nil:
		return cmd, nil, err
	case !strings.Contains(cmd.Use, "URL") && slices.ContainsFunc(operands, dburl.Resembles):
		return cmd, nil, usagef("a URL must follow a command that takes one, as in: sauna query URL SQL")
	case cmd.HasSubCommands() && len(operands) > 0:
		return cmd, nil, unknownCommand(cmd, operands[0])
	case !strings.Contains(cmd.Use, " ") && len(operands) > 0:
		return cmd, nil, usagef("%s takes no arguments", cmd.Name())
	}
	return cmd, slices.Concat(strings.Fields(cmd.CommandPath())[1:], flags, []string{"--"}, operands), nil
}

func unknownCommand(parent *cobra.Command, name string) error {
	parent.SuggestionsMinimumDistance = 2
	if near := parent.SuggestionsFor(name); len(near) > 0 {
		return usagef("unknown command %q; did you mean %s?", name, near[0])
	}
	if strings.ContainsAny(name, ":@=") {
		return usagef("the first argument must be a command")
	}
	return usagef("unknown command %q", name)
}

func splitFlags(cmd *cobra.Command, args []string) (flags, operands []string, err error) {
	given := map[string]string{}
	for i := 0; i < len(args); i++ {
		arg := args[i]
		if arg == "--" {
			return flags, append(operands, args[i+1:]...), nil
		}
		if !isFlag(arg) {
			operands = append(operands, arg)
			continue
		}
		name, value, hasValue := strings.Cut(arg, "=")
		flag := cmd.Flag(strings.TrimPrefix(name, "--"))
		if !strings.HasPrefix(arg, "--") {
			name, value, hasValue = arg[:2], strings.TrimPrefix(arg[2:], "="), len(arg) > 2
			flag = cmd.Flags().ShorthandLookup(name[1:])
		}
		if flag == nil {
			name, _, _ = strings.Cut(name, ":")
			return nil, nil, usagef("unknown flag %s", name)
		}
		switch {
		case hasValue:
		case flag.NoOptDefVal != "":
			value = flag.NoOptDefVal
		case i+1 == len(args) || isFlag(args[i+1]):
			return nil, nil, usagef("%s needs a value", name)
		default:
			i++
			value = args[i]
		}
		// A flag that takes a URL says so in its usage text.
		if dburl.Resembles(value) && !strings.Contains(flag.Usage, "`URL`") {
			return nil, nil, usagef("%s takes no URL", name)
		}
		// The last value would win, and --table a --table b would leave a stale.
		if earlier, ok := given[flag.Name]; ok && earlier != value && flag.Value.Type() != "stringArray" {
			return nil, nil, usagef("%s is given twice", name)
		}
		given[flag.Name] = value
		flags = append(flags, "--"+flag.Name+"="+value)
	}
	return flags, operands, nil
}

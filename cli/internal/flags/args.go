package flags

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"
	"github.com/xrash/smetrics"

	"github.com/slm/slm/cli/internal/console"
)

// Reorder moves the flags before the positional arguments, because
// urfave/cli stops looking for flags at the first positional one. Note is told of each
// value that a later one replaces.
func Reorder(command *cli.Command, args []string, note func(string)) ([]string, error) {
	var flags, positional []string
	spelling, values := map[cli.Flag]string{}, map[cli.Flag]string{}
	for i := 0; i < len(args); i++ {
		arg := args[i]
		if arg == "--" {
			positional = append(positional, args[i+1:]...)
			break
		}
		if !looksLikeFlag(arg) {
			positional = append(positional, arg)
			continue
		}
		name, value, hasValue := strings.Cut(strings.TrimLeft(arg, "-"), "=")
		flag, err := findFlag(command, name)
		if err != nil {
			return nil, err
		}
		if takesValue(flag) && !hasValue {
			if i++; i == len(args) || isFlagOf(command, args[i]) {
				return nil, console.Usagef("%s needs a value", arg)
			}
			value, hasValue = args[i], true
		}
		if spelling[flag] == "" {
			spelling[flag] = "--" + name // urfave/cli refuses two spellings of one flag
		}
		if _, repeatable := flag.(*cli.StringSliceFlag); takesValue(flag) && !repeatable {
			// This is no error, since scripts append a flag to override an earlier one.
			if earlier, given := values[flag]; given && earlier != value {
				note(fmt.Sprintf("%s takes one value, so %q replaces %q", dashed(name), value, earlier))
			}
			values[flag] = value
		}
		if hasValue {
			flags = append(flags, spelling[flag]+"="+decimal(flag, value))
		} else {
			flags = append(flags, spelling[flag])
		}
	}
	return slices.Concat(flags, []string{"--"}, positional), nil
}

// looksLikeFlag leaves "-" and negative numbers to be arguments.
func looksLikeFlag(arg string) bool {
	if len(arg) < 2 || arg[0] != '-' {
		return false
	}
	_, err := strconv.ParseFloat(arg, 64)
	return err != nil
}

func isFlagOf(command *cli.Command, arg string) bool {
	_, err := findFlag(command, strings.TrimLeft(arg, "-"))
	return looksLikeFlag(arg) && err == nil
}

func takesValue(flag cli.Flag) bool {
	described, ok := flag.(cli.DocGenerationFlag)
	return ok && described.TakesValue()
}

var leadingZeros = regexp.MustCompile(`^0+([0-9]+)$`)

// decimal keeps "--seed 010", as seq -w writes it, from being read as octal.
func decimal(flag cli.Flag, value string) string {
	switch flag.(type) {
	case *cli.IntFlag, *cli.Int64Flag, *cli.UintFlag, *cli.Uint64Flag:
		return leadingZeros.ReplaceAllString(value, "$1")
	}
	return value
}

func findFlag(command *cli.Command, name string) (cli.Flag, error) {
	var names []string
	for _, flag := range command.Flags {
		if slices.Contains(flag.Names(), name) {
			return flag, nil
		}
		names = append(names, flag.Names()[0])
	}
	if guess := Nearest(name, names); guess != "" {
		return nil, console.Usagef("unknown flag %s; did you mean %s?", dashed(name), dashed(guess))
	}
	return nil, console.Usagef("unknown flag %s", dashed(name))
}

func dashed(name string) string {
	if len(name) == 1 {
		return "-" + name
	}
	return "--" + name
}

// Nearest returns the name that typed is probably a slip for, or "".
func Nearest(typed string, names []string) string {
	best, least := "", 0.8
	for _, name := range names {
		likeness := smetrics.JaroWinkler(strings.ToLower(typed), name, 0.7, 4)
		if likeness > least {
			best, least = name, likeness
		}
	}
	return best
}

var badValue = regexp.MustCompile(`^invalid (?:boolean )?value (".*") for (?:flag )?-(\S+): (.*)$`)

// flagError rewords the flag package's "parse error" to say what was expected.
func flagError(command *cli.Command, err error) error {
	parts := badValue.FindStringSubmatch(err.Error())
	if parts == nil {
		return console.Usagef("%v", err)
	}
	value, name, reason := parts[1], parts[2], parts[3]
	flag, _ := findFlag(command, name)
	switch flag.(type) {
	case *cli.IntFlag, *cli.Int64Flag:
		reason = "expected a whole number"
	case *cli.UintFlag, *cli.Uint64Flag:
		reason = "expected a whole number, 0 or more"
	case *cli.Float64Flag:
		reason = "expected a number such as 0.5"
	case *cli.BoolFlag:
		reason = "expected true, false or no value"
	}
	return console.Usagef("%s %s: %s", dashed(name), value, reason)
}

// WantHelp reports whether args ask for the command's help.
func WantHelp(args []string) bool {
	for _, arg := range args {
		switch arg {
		case "--":
			return false
		case "--help", "-help", "-h":
			return true
		}
	}
	return false
}

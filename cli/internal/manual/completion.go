package manual

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/slm/slm/cli/internal/text"
)

var choiceList = regexp.MustCompile(`: ((?:[a-z0-9-]+, )*[a-z0-9-]+ or [a-z0-9-]+)(?:$|[;(]| \()`)

// choices returns the fixed values that a usage lists as "...: a, b or c".
func (f Flag) choices() string {
	list := choiceList.FindStringSubmatch(f.Usage)
	if f.Value == "" || list == nil {
		return ""
	}
	return strings.NewReplacer(", ", " ", " or ", " ").Replace(list[1])
}

func (p Program) names() string {
	var names []string
	for _, c := range p {
		names = append(names, c.Name)
	}
	return strings.Join(names, " ")
}

const bashScript = `# bash completion for slm. Where it offers nothing, bash offers file names.
_slm() {
	local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD-1]} offer=
	if [[ $COMP_CWORD == 1 || ${COMP_WORDS[1]} == help ]]; then
		offer='%s'
	elif [[ $word == -* ]]; then
		case ${COMP_WORDS[1]} in
%s		esac
	else
		case "${COMP_WORDS[1]} $before" in
%s		esac
	fi
	COMPREPLY=($(compgen -W "$offer" -- "$word"))
}
complete -o default -F _slm slm
`

// Bash is the completion script for bash 3.2 and later.
func (p Program) Bash() string {
	var flags, values strings.Builder
	for _, c := range p {
		names := []string{"--help"}
		for _, f := range c.Flags {
			names = append(names, f.Names[0])
			if choices := f.choices(); choices != "" {
				fmt.Fprintf(&values, "\t\t'%s %s') offer='%s' ;;\n", c.Name, f.Names[0], choices)
			}
		}
		fmt.Fprintf(&flags, "\t\t%s) offer='%s' ;;\n", c.Name, strings.Join(names, " "))
	}
	return fmt.Sprintf(bashScript, p.names(), &flags, &values)
}

const zshScript = `#compdef slm
_slm() {
	local -a subcommands=(
%s	)
	if (( CURRENT == 2 )) || [[ $words[2] == help ]]; then
		_describe command subcommands
		return
	fi
	shift words
	(( CURRENT-- ))
	case $words[1] in
%s	esac
}
if [[ $funcstack[1] == _slm ]]; then _slm "$@"; else compdef _slm slm; fi
`

// Zsh is the completion script for zsh, to be sourced or put on fpath as _slm.
func (p Program) Zsh() string {
	escaper := strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`, ":", `\:`)
	var commands, cases strings.Builder
	for _, c := range p {
		fmt.Fprintf(&commands, "\t\t%s\n", text.Shell(c.Name+":"+c.Summary))
		fmt.Fprintf(&cases, "\t%s) _arguments \\\n", c.Name)
		for _, f := range c.Flags {
			value := ""
			if choices := f.choices(); choices != "" {
				value = ":value:(" + choices + ")"
			} else if f.Value != "" {
				value = ":" + escaper.Replace(f.Value) + ":_files"
			}
			for _, name := range f.Names {
				fmt.Fprintf(&cases, "\t\t%s \\\n",
					text.Shell(name+"["+escaper.Replace(f.Usage)+"]"+value))
			}
		}
		cases.WriteString("\t\t'*:file:_files' ;;\n")
	}
	return fmt.Sprintf(zshScript, &commands, &cases)
}

// Fish is the completion script for fish.
func (p Program) Fish() string {
	quote := func(s string) string {
		return "'" + strings.NewReplacer(`\`, `\\`, "'", `\'`).Replace(s) + "'"
	}
	var b strings.Builder
	b.WriteString("# fish completion for slm\n")
	for _, c := range p {
		fmt.Fprintf(&b, "complete -c slm -n __fish_use_subcommand -f -a %s -d %s\n", c.Name,
			quote(c.Summary))
		for _, f := range c.Flags {
			fmt.Fprintf(&b, "complete -c slm -n '__fish_seen_subcommand_from %s'", c.Name)
			for _, name := range f.Names {
				if long, ok := strings.CutPrefix(name, "--"); ok {
					b.WriteString(" -l " + long)
				} else {
					b.WriteString(" -s " + name[1:])
				}
			}
			if choices := f.choices(); choices != "" {
				b.WriteString(" -x -a " + quote(choices))
			} else if f.Value != "" {
				b.WriteString(" -r")
			}
			fmt.Fprintf(&b, " -d %s\n", quote(f.Usage))
		}
	}
	return b.String()
}

// Package manual renders one description of the commands as help text, a
// Markdown reference, a man page and shell completions, so that they cannot disagree.
package manual

import (
	"fmt"
	"slices"
	"strings"
)

const purpose = "find communities in very large graphs"

// A Program is the list of commands.
type Program []Command

// A Command describes one command. Blank lines part the paragraphs of
// Description, and an indented paragraph keeps its layout.
type Command struct {
	Name, Summary, Arguments, Description string
	Examples                              []string
	Flags                                 []Flag
}

// A Flag describes one flag. Value is empty for a switch, and Group for the main flags.
type Flag struct {
	Names                        []string // with their dashes
	Value, Usage, Default, Group string
}

func (c Command) synopsis() string {
	words := []string{"slm", c.Name}
	if c.Arguments != "" {
		words = append(words, c.Arguments)
	}
	if len(c.Flags) > 0 {
		words = slices.Insert(words, 2, "[FLAGS]")
	}
	return strings.Join(words, " ")
}

func (c Command) paragraphs() []string {
	if c.Description == "" {
		return nil
	}
	return strings.Split(c.Description, "\n\n")
}

func preformatted(paragraph string) bool { return strings.HasPrefix(paragraph, " ") }

type group struct {
	title string
	flags []Flag
}

// groups returns the flags by group, in order of first appearance.
func (c Command) groups() []group {
	var groups []group
	for _, flag := range c.Flags {
		title := capital(flag.Group)
		if title == "" {
			title = "Flags"
		}
		at := slices.IndexFunc(groups, func(g group) bool { return g.title == title })
		if at < 0 {
			at, groups = len(groups), append(groups, group{title: title})
		}
		groups[at].flags = append(groups[at].flags, flag)
	}
	return groups
}

func (f Flag) label() string {
	names := slices.Clone(f.Names)
	slices.SortStableFunc(names, func(a, b string) int { return min(len(a), 3) - min(len(b), 3) })
	return strings.TrimSpace(strings.Join(names, ", ") + " " + f.Value)
}

func (f Flag) explanation() string {
	if f.Default == "" {
		return f.Usage
	}
	return fmt.Sprintf("%s (default: %s)", f.Usage, f.Default)
}

func capital(s string) string {
	if s == "" {
		return s
	}
	return strings.ToUpper(s[:1]) + s[1:]
}

// Overview is the text of "slm help".
func (p Program) Overview() string {
	var b strings.Builder
	fmt.Fprintf(&b, "slm: %s\n\nUsage:\n  slm COMMAND [FLAGS] [ARGUMENTS]\n\nCommands:\n", purpose)
	for _, c := range p {
		b.WriteString(entry(c.Name, c.Summary, 24))
	}
	b.WriteString("\nExample:\n  slm cluster edges.tsv.gz -o communities.tsv\n\n")
	b.WriteString("Run \"slm COMMAND --help\" for a command's flags, " +
		"and \"slm --version\" for the version.\n")
	return b.String()
}

// Help is the text of "slm COMMAND --help".
func (c Command) Help() string {
	var b strings.Builder
	fmt.Fprintf(&b, "slm %s: %s\n\nUsage:\n  %s\n", c.Name, c.Summary, c.synopsis())
	for _, paragraph := range c.paragraphs() {
		if !preformatted(paragraph) {
			paragraph = wrap(paragraph, 0)
		}
		fmt.Fprintf(&b, "\n%s\n", paragraph)
	}
	fmt.Fprintf(&b, "\nExamples:\n  %s\n", strings.Join(c.Examples, "\n  "))
	for _, group := range c.groups() {
		fmt.Fprintf(&b, "\n%s:\n", group.title)
		for _, flag := range group.flags {
			b.WriteString(entry(flag.label(), flag.explanation(), 26))
		}
	}
	return b.String()
}

// entry lays out a term with its meaning from the given column on.
func entry(term, meaning string, column int) string {
	if len(term)+4 > column {
		return fmt.Sprintf("  %s\n%*s%s\n", term, column, "", wrap(meaning, column))
	}
	return fmt.Sprintf("  %-*s%s\n", column-2, term, wrap(meaning, column))
}

// wrap fills lines to 80 columns. The first line is taken to be indented already.
func wrap(prose string, indent int) string {
	const width = 80
	var b strings.Builder
	column := indent
	for i, word := range strings.Fields(prose) {
		if i > 0 && column+1+len(word) > width {
			b.WriteString("\n" + strings.Repeat(" ", indent))
			column = indent
		} else if i > 0 {
			b.WriteByte(' ')
			column++
		}
		b.WriteString(word)
		column += len(word)
	}
	return b.String()
}

package manual

import (
	"fmt"
	"strings"
)

var conventions = []string{
	`Flags may come before or after the other arguments, and "--" ends them. ` +
		`An input named "-" is standard input. ` +
		"If a flag that takes one value is given twice, the last counts, and a note says so.",
	"Results go to standard output or to the file named by -o, " +
		"which appears whole or not at all. Progress and notes go to standard error: " +
		"a bar on a terminal, otherwise a timed line at least every 15 seconds.",
	"A partition has one line for each node, in node order: its id or name, " +
		"a tab and its community. Communities count from 0 by falling size. " +
		"An output ending in .csv is CSV with a header, and a further .gz or .zst compresses it.",
	"In a SIZE, K, M, G and T count in 1024s, as do KiB, MiB, GiB and TiB; KB, MB, " +
		"GB and TB count in 1000s. A DURATION needs its unit (90s, 5m, 1h30m, " +
		"2d) or is written [D-]HH:MM:SS.",
}

var statuses = [][2]string{
	{"0", "Done, or ended by --time-limit with the best result so far."},
	{"1", "Failed. The message names the cause and the remedy."},
	{"2", "Wrong usage."},
	{"75", "Stopped by SIGINT, SIGTERM, SIGHUP or SIGUSR1 with the work saved. " +
		"The message gives the command that goes on."},
	{"141", "The reader of standard output closed it early, as head does."},
}

var markdownEscaper = strings.NewReplacer("|", `\|`, "<", `\<`, "*", `\*`, "_", `\_`)

// Markdown is the command reference.
func (p Program) Markdown() string {
	var b strings.Builder
	b.WriteString("# Commands\n\n<!-- Made by \"make docs\" from the command definitions in cli. " +
		"Edit those, not this page. -->\n\n")
	b.WriteString("| Command | Purpose |\n|---|---|\n")
	for _, c := range p {
		fmt.Fprintf(&b, "| [`%s`](#slm-%s) | %s |\n", c.Name, c.Name,
			markdownEscaper.Replace(capital(c.Summary)))
	}
	b.WriteString("\n## Conventions\n\n")
	for _, convention := range conventions {
		fmt.Fprintf(&b, "- %s\n", markdownEscaper.Replace(convention))
	}
	b.WriteString("\n| Exit status | Meaning |\n|---|---|\n")
	for _, status := range statuses {
		fmt.Fprintf(&b, "| %s | %s |\n", status[0], status[1])
	}
	for _, c := range p {
		c.markdown(&b)
	}
	return b.String()
}

func (c Command) markdown(b *strings.Builder) {
	fmt.Fprintf(b, "\n## slm %s\n\n%s.\n\n    %s\n", c.Name,
		markdownEscaper.Replace(capital(c.Summary)), c.synopsis())
	for _, paragraph := range c.paragraphs() {
		if preformatted(paragraph) {
			fmt.Fprintf(b, "\n```text\n%s\n```\n", paragraph)
		} else {
			fmt.Fprintf(b, "\n%s\n", markdownEscaper.Replace(oneLine(paragraph)))
		}
	}
	fmt.Fprintf(b, "\n```sh\n%s\n```\n", strings.Join(c.Examples, "\n"))
	for _, group := range c.groups() {
		fmt.Fprintf(b, "\n| %s | Meaning | Default |\n|---|---|---|\n", group.title)
		for _, f := range group.flags {
			label := strings.ReplaceAll(f.label(), "|", `\|`)
			fmt.Fprintf(b, "| `%s` | %s | %s |\n", label, markdownEscaper.Replace(f.Usage),
				markdownEscaper.Replace(f.Default))
		}
	}
}

func oneLine(prose string) string { return strings.Join(strings.Fields(prose), " ") }

var roffEscaper = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, "~", `\(ti`,
	"\n.", "\n\\&.")

// roff makes s plain text, even if it starts with a dot.
func roff(s string) string { return `\&` + roffEscaper.Replace(s) }

// Man is the page slm(1).
func (p Program) Man(version string) string {
	var b strings.Builder
	fmt.Fprintf(&b, ".TH SLM 1 \"\" \"slm %s\" \"User Commands\"\n.nh\n.ad l\n.SH NAME\n"+
		"slm \\- %s\n", version, purpose)
	b.WriteString(
		".SH SYNOPSIS\n.B slm\n.I COMMAND\n.RI [ FLAGS ]\n.RI [ ARGUMENTS ]\n.SH DESCRIPTION\n")
	for _, convention := range conventions {
		fmt.Fprintf(&b, "%s\n.PP\n", roff(convention))
	}
	b.WriteString(".SH COMMANDS\n")
	for _, c := range p {
		c.man(&b)
	}
	b.WriteString(".SH EXIT STATUS\n")
	for _, status := range statuses {
		fmt.Fprintf(&b, ".TP\n.B %s\n%s\n", status[0], roff(status[1]))
	}
	return b.String()
}

func (c Command) man(b *strings.Builder) {
	const display = ".PP\n.RS 2\n.nf\n%s\n.fi\n.RE\n"
	fmt.Fprintf(b, ".SS \"%s\"\n%s.\n", roff(c.synopsis()), roff(capital(c.Summary)))
	for _, paragraph := range c.paragraphs() {
		if preformatted(paragraph) {
			fmt.Fprintf(b, display, roff(paragraph))
		} else {
			fmt.Fprintf(b, ".PP\n%s\n", roff(oneLine(paragraph)))
		}
	}
	fmt.Fprintf(b, display, roff(strings.Join(c.Examples, "\n")))
	for _, f := range c.Flags {
		fmt.Fprintf(b, ".TP\n\\fB%s\\fR\n%s\n", roff(f.label()), roff(f.explanation()))
	}
}

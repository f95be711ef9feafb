// Package completion writes the scripts with which shells complete stabcheck's command line.
package completion

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/spf13/pflag"
)

// Command is what may follow a command's name.
type Command struct {
	Name, Summary string
	Flags         []Flag
	Words         []string // operands
	Files         bool     // an operand may also be a file
}

// Flag is one flag, with the values that it takes.
type Flag struct {
	Name, Short, Usage string
	Valued, Files      bool
	Words              []string
}

// Flags describes a flag set. A usage that ends like ": a, b, c" gives a flag's
// words, and one that calls its value FILE, DIR or STEM makes it take a path.
func Flags(set *pflag.FlagSet) []Flag {
	choices := regexp.MustCompile(`: ([\w+-]+(?:(?:, | or )[\w+-]+)+)(?: \(.*\))?$`)
	path := regexp.MustCompile(`FILE|DIR|STEM`)
	flags := []Flag{{Name: "help", Usage: "describe the command"}}
	set.VisitAll(func(f *pflag.Flag) {
		value, usage := pflag.UnquoteUsage(f)
		flag := Flag{Name: f.Name, Short: f.Shorthand, Usage: usage, Valued: f.NoOptDefVal == "", Files: path.MatchString(value)}
		if m := choices.FindStringSubmatch(usage); m != nil && !flag.Files {
			flag.Words = strings.Split(strings.ReplaceAll(m[1], " or ", ", "), ", ")
		}
		if !f.Hidden {
			flags = append(flags, flag)
		}
	})
	return flags
}

// quote makes s one word in any of the shells.
func quote(s string) string { return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'" }

func quoteAll(words []string) string { return quote(strings.Join(words, " ")) }

// Bash returns the script for bash 3.2 and later.
func Bash(commands []Command) string {
	var b strings.Builder
	var names []string
	for _, c := range commands {
		names = append(names, c.Name)
		fmt.Fprintf(&b, "\t%s)\n\t\tcase $prev in\n", c.Name)
		var flags []string
		for _, f := range c.Flags {
			pattern := "--" + f.Name
			flags = append(flags, pattern)
			if f.Short != "" {
				pattern += "|-" + f.Short
			}
			if f.Valued {
				fmt.Fprintf(&b, "\t\t%s) words=%s files=%t ;;\n", pattern, quoteAll(f.Words), f.Files)
			}
		}
		fmt.Fprintf(&b, "\t\t*) if [[ $cur == -* ]]; then words=%s; else words=%s files=%t; fi ;;\n\t\tesac ;;\n", quoteAll(flags), quoteAll(c.Words), c.Files)
	}
	return fmt.Sprintf(`_stabcheck() {
	local cur=${COMP_WORDS[COMP_CWORD]} prev=${COMP_WORDS[COMP_CWORD-1]} verb=${COMP_WORDS[1]} words= files=false file
	# Bash splits --flag=value into three words.
	if [[ $cur == = ]]; then cur=; elif [[ $prev == = ]]; then prev=${COMP_WORDS[COMP_CWORD-2]}; fi
	if ((COMP_CWORD == 1)); then verb=help; fi
	case $verb in
	help) words=%s ;;
%s	esac
	COMPREPLY=($(compgen -W "$words" -- "$cur"))
	if $files; then
		while IFS= read -r file; do COMPREPLY+=("$file"); done < <(compgen -f -- "$cur")
	fi
}
complete -o filenames -F _stabcheck stabcheck
`, quoteAll(append(names, "help", "--help", "--version")), &b)
}

// Zsh returns the script for zsh, to be sourced or to be saved as _stabcheck on fpath.
func Zsh(commands []Command) string {
	var verbs, b strings.Builder
	escape := strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`, ":", `\:`)
	action := func(words []string, files bool) string {
		switch list := "(" + strings.Join(words, " ") + ")"; {
		case files && words != nil:
			return `{_alternative "cases:case:` + list + `" "files:file:_files"}`
		case files:
			return "_files"
		default:
			return list
		}
	}
	for _, c := range commands {
		fmt.Fprintf(&verbs, "\t\t%s\n", quote(c.Name+":"+c.Summary))
		fmt.Fprintf(&b, "\t%s) _arguments", c.Name)
		for _, f := range c.Flags {
			spec := "[" + escape.Replace(f.Usage) + "]"
			if f.Valued {
				spec = "=" + spec + ":value:" + action(f.Words, f.Files)
			}
			fmt.Fprintf(&b, " \\\n\t\t%s", quote("*--"+f.Name+spec))
			if f.Short != "" {
				fmt.Fprintf(&b, " %s", quote("-"+f.Short+strings.TrimPrefix(spec, "=")))
			}
		}
		fmt.Fprintf(&b, " \\\n\t\t%s ;;\n", quote("*:operand:"+action(c.Words, c.Files)))
	}
	return fmt.Sprintf(`#compdef stabcheck
_stabcheck() {
	local -a verbs=(
%s	)
	if ((CURRENT == 2)) || [[ $words[2] == help ]]; then
		_describe command verbs
		return
	fi
	shift words
	((CURRENT--))
	case $words[1] in
%s	esac
}
if [[ $funcstack[1] == _stabcheck ]]; then _stabcheck "$@"; else compdef _stabcheck stabcheck; fi
`, &verbs, &b)
}

// Fish returns the script for fish.
func Fish(commands []Command) string {
	var b strings.Builder
	b.WriteString("complete -c stabcheck -f\n")
	values := func(words []string, files bool) string {
		text := ""
		if words != nil {
			text = " -a " + quoteAll(words)
		}
		if files {
			return text + " -F"
		}
		return text + " -f"
	}
	for _, c := range commands {
		fmt.Fprintf(&b, "complete -c stabcheck -n __fish_use_subcommand -a %s -d %s\n", c.Name, quote(c.Summary))
		within := "complete -c stabcheck -n " + quote("__fish_seen_subcommand_from "+c.Name)
		fmt.Fprintln(&b, within+values(c.Words, c.Files))
		for _, f := range c.Flags {
			fmt.Fprintf(&b, "%s -l %s -d %s", within, f.Name, quote(f.Usage))
			if f.Short != "" {
				b.WriteString(" -s " + f.Short)
			}
			if f.Valued {
				b.WriteString(" -r" + values(f.Words, f.Files))
			}
			b.WriteByte('\n')
		}
	}
	return b.String()
}

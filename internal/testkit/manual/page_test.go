package manual

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const repository = "../../.."

// page is the README or a page under docs.
type page struct {
	name     string
	sections []section
}

// section reaches from one second-level heading to the next. Its sh blocks are one shell session,
// and its output blocks what that prints.
type section struct {
	title  string
	prose  string
	blocks []block
}

type block struct{ language, text string }

// code joins the blocks in a language.
func (s section) code(language string) (text string) {
	for _, b := range s.blocks {
		if b.language == language {
			text += b.text
		}
	}
	return text
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readFile(t *testing.T, elem ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(elem...))
	check(t, err)
	return string(text)
}

func readPages(t *testing.T) (pages []page) {
	paths, _ := filepath.Glob(filepath.Join(repository, "docs", "*.md"))
	nested, _ := filepath.Glob(filepath.Join(repository, "docs", "*", "*.md"))
	if paths = append(paths, nested...); len(nested) == 0 {
		t.Fatal("there are no docs")
	}
	for _, path := range append(paths, filepath.Join(repository, "README.md")) {
		pages = append(pages, parsePage(strings.TrimPrefix(filepath.ToSlash(path), repository+"/"), readFile(t, path)))
	}
	return pages
}

func parsePage(name, text string) page {
	sections := []section{{title: "top"}}
	var open *block
	for line := range strings.Lines(strings.ReplaceAll(text, "\r", "")) {
		s := &sections[len(sections)-1]
		language, isFence := strings.CutPrefix(strings.TrimSpace(line), "```")
		switch {
		case isFence && open == nil:
			s.blocks = append(s.blocks, block{language: language})
			open = &s.blocks[len(s.blocks)-1]
		case isFence:
			open = nil
		case open != nil:
			open.text += line
		case strings.HasPrefix(line, "## "):
			sections = append(sections, section{title: strings.TrimSpace(line[3:])})
		default:
			s.prose += line
		}
	}
	return page{name, sections}
}

var (
	// commandLine tells a command from output, data and source code by its first word.
	commandLine = regexp.MustCompile(`^\s*(\$ |(\w+=\S* +)*(` +
		`go (build|doc|generate|get|install|mod|run|test|vet|work)\b|\.{0,2}/\w[\w./-]*( |$)|` +
		`(xmps|bench(/\w+)?|aslref|cbc|glpsol|xmllint|nats-server|goreleaser|golangci-lint|` +
		`cc|gcc|g\+\+|make|python3?|pip|curl|openssl|git|apt|apt-get|brew|docker|sudo|export|cd|mkdir|bash|sh) +\S))`)
	codeSpan     = regexp.MustCompile("`([^`]+)`")
	indentedCode = regexp.MustCompile(`(?m)^(?: {4}|\t).*`)
	placeholder  = regexp.MustCompile(`^\[.*\]$|^[@A-Z]*(\.\.\.|…)?$|^--help$`)
)

// words are those of a command, with every way of starting a benchmark spelled alike.
func words(command string) []string {
	return strings.Fields(strings.NewReplacer("go run ./bench", "bench", "$(", " ", "(", " ", ")", " ").Replace(command))
}

// isPartOf reports whether a command has the words of a mention in their order, placeholders aside.
func isPartOf(mention, command []string) bool {
	for _, word := range slices.DeleteFunc(slices.Clone(mention), placeholder.MatchString) {
		k := slices.Index(command, word)
		if k < 0 {
			return false
		}
		command = command[k+1:]
	}
	return true
}

// unrun returns the commands that stand outside sh blocks. One in running text may be part of a command that is run.
func unrun(pages []page) (found []string) {
	var run [][]string
	for _, p := range pages {
		for _, s := range p.sections {
			for line := range strings.Lines(strings.ReplaceAll(s.code("sh"), "\\\n", "")) {
				run = append(run, words(line))
			}
		}
	}
	for _, p := range pages {
		for _, s := range p.sections {
			lines := indentedCode.FindAllString(s.prose, -1)
			for _, b := range s.blocks {
				if b.language != "sh" && b.language != "output" {
					lines = append(lines, strings.Split(b.text, "\n")...)
				}
			}
			for _, span := range codeSpan.FindAllStringSubmatch(s.prose, -1) {
				mention := words(span[1])
				if len(mention) > 1 && !slices.ContainsFunc(run, func(command []string) bool { return isPartOf(mention, command) }) {
					lines = append(lines, span[1])
				}
			}
			for _, line := range lines {
				if commandLine.MatchString(line) {
					found = append(found, p.name+": "+strings.TrimSpace(line))
				}
			}
		}
	}
	return found
}

func TestNoCommandIsLeftUnrun(t *testing.T) {
	for _, command := range unrun(readPages(t)) {
		t.Errorf("%s: no sh block has this command, so no test runs it", command)
	}
}

func TestAnUnrunCommandIsFound(t *testing.T) {
	text := strings.ReplaceAll(`Use 'xmps solve FILE --json', not 'xmps solve --yaml', and see 'bench speed'.

    curl -N URL

'''sh
xmps solve a.lp \
  --json
go run ./bench speed corpus
'''

'''bash
TOKEN=1 xmps serve
'''

'''
$ anything
xmps: an error message
'''

'''go
go func() {}()
go generate ./...
'''
`, "'", "`")
	want := []string{"a: curl -N URL", "a: TOKEN=1 xmps serve", "a: $ anything", "a: go generate ./...", "a: xmps solve --yaml"}
	if got := unrun([]page{parsePage("a", text)}); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

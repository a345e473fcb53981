package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var codeBlock = regexp.MustCompile("(?ms)^```(go|sql)\n(.*?)^```$")

// Each Go or SQL block of these pages must be whole lines of an example, indentation aside.
func TestDocsAreExcerpts(t *testing.T) {
	sources := map[string][]string{}
	must(t, filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasSuffix(path, "_test.go") {
			return err
		}
		text, err := os.ReadFile(path)
		language := strings.TrimPrefix(filepath.Ext(path), ".")
		sources[language] = append(sources[language], unindent(string(text)))
		return err
	}))

	for _, name := range []string{"libraries.md", "operations.md", "pgx.md"} {
		text, err := os.ReadFile(filepath.Join("..", "..", "docs", name))
		must(t, err)
		blocks := codeBlock.FindAllStringSubmatch(string(text), -1)
		if len(blocks) == 0 {
			t.Errorf("%s has no code", name)
		}
		for _, block := range blocks {
			language, code := block[1], unindent(block[2])
			if !slices.ContainsFunc(sources[language], func(source string) bool { return strings.Contains(source, code) }) {
				t.Errorf("%s: no example has these lines:\n%s", name, block[2])
			}
		}
	}
}

// unindent trims each line, and puts a newline on both sides of it.
func unindent(text string) string {
	var b strings.Builder
	b.WriteByte('\n')
	for line := range strings.Lines(text) {
		b.WriteString(strings.TrimSpace(line) + "\n")
	}
	return b.String()
}

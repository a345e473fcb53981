package main

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

const root = "../.."

var (
	update = flag.Bool("update", false, "rewrite the results that the manual shows")

	tables  = regexp.MustCompile("(?s)```sql\n(CREATE .*?);\n```")
	example = regexp.MustCompile("```sql\n((?:SELECT|WITH) [^`]*)```\n[^`]*```text\n([^`]*)```")
	remark  = regexp.MustCompile(`(?m) -- (.*)$`)
	dollar  = regexp.MustCompile(`\$\d`)
	goBlock = regexp.MustCompile("(?s)```go\n(.*?)```")
	link    = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
	heading = regexp.MustCompile(`(?m)^#+ (.*)$`)
)

func page(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(root, name))
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

// shown returns what the manual should show under a search: its rows, and the
// summary too if it asks for suggestions. Its arguments stand in its -- comments.
func shown(t *testing.T, d *testdb.Database, search string) string {
	t.Helper()
	args := []string{"query", d.URL, d.Target.Bind(dollar.ReplaceAllString(search, "?"))}
	for _, m := range remark.FindAllStringSubmatch(search, -1) {
		args = append(args, m[1])
	}
	out := sauna(t, args...).succeeds(t).stdout
	if !strings.Contains(search, " suggest ") {
		out, _, _ = strings.Cut(out, "\n\n")
	}
	return strings.TrimSuffix(out, "\n")
}

func TestTheManualsSearches(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, strings.Split(tables.FindStringSubmatch(page(t, "docs/recipes.md"))[1], ";")...)
		for _, name := range []string{"README.md", "docs/recipes.md"} {
			text := page(t, name)
			found := example.FindAllStringSubmatch(text, -1)
			if len(found) != strings.Count(text, "```sql\n")-strings.Count(text, "```sql\nCREATE") {
				t.Errorf("%s: a search has no result under it", name)
			}
			for _, m := range found {
				rows := shown(t, d, m[1])
				if *update {
					text = strings.Replace(text, m[0], strings.TrimSuffix(m[0], m[2]+"```")+rows+"\n```", 1)
				} else if rows+"\n" != m[2] {
					t.Errorf("%s: %sgives\n%s\nand not\n%s", name, m[1], rows, m[2])
				}
			}
			if *update {
				if err := os.WriteFile(filepath.Join(root, name), []byte(text), 0o644); err != nil {
					t.Fatal(err)
				}
			}
		}
	})
}

// The README's Go is run by TestTheReadmesPath, in cmd/saunagen.
func TestTheManualsGoIsFromAnExample(t *testing.T) {
	squeeze := func(code string) string { return strings.Join(strings.Fields(code), " ") }
	var examples string
	for _, name := range []string{
		"driver/example_test.go", "driver/example_why_test.go", "driver/query/matcher_example_test.go", "hist/example_test.go",
	} {
		examples += squeeze(page(t, name))
	}
	for _, name := range []string{"docs/recipes.md", "docs/checking.md", "docs/statistics.md", "docs/memory.md"} {
		for _, m := range goBlock.FindAllStringSubmatch(page(t, name), -1) {
			for part := range strings.SplitSeq(m[1], "\n\n") {
				if !strings.Contains(examples, squeeze(part)) {
					t.Errorf("%s: no example has\n%s", name, part)
				}
			}
		}
	}
}

func TestTheManualsLinks(t *testing.T) {
	pages, err := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	if err != nil || len(pages) == 0 {
		t.Fatal("no pages: ", err)
	}
	anchor := strings.NewReplacer(" ", "-", "'", "", ",", "", "`", "", "/", "")
	for _, path := range append(pages, filepath.Join(root, "README.md")) {
		name, _ := filepath.Rel(root, path)
		for _, m := range link.FindAllStringSubmatch(goBlock.ReplaceAllString(page(t, name), ""), -1) {
			to := name
			if m[1] != "" {
				to = filepath.Join(filepath.Dir(name), m[1])
			}
			if _, err := os.Stat(filepath.Join(root, to)); err != nil {
				t.Errorf("%s: %v", name, err)
			} else if m[2] != "" && !slices.ContainsFunc(heading.FindAllStringSubmatch(page(t, to), -1), func(h []string) bool {
				return anchor.Replace(strings.ToLower(h[1])) == m[2]
			}) {
				t.Errorf("%s: %s has no heading %s", name, to, m[2])
			}
		}
	}
}

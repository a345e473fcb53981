package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// readmeProgram is the application round the README's lines. It takes the imports,
// the query, and the lines that leave rows, report and err.
const readmeProgram = `package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/sauna-sql/sauna/relax"
	%s
)

const search = ` + "`%s`" + `

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func main() {
	ctx, dsn := context.Background(), os.Getenv("DSN")
	%s
	check(err)
	defer rows.Close()
	for i := 0; rows.Next(); i++ {
		var id, price int
		var day time.Time
		check(rows.Scan(&id, &day, &price))
		fmt.Printf("%%d %%s %%d %%.2f %%v\n", id, day.Format(time.DateOnly), price, report.Row(i).Distance, report.Row(i).Misses[0])
	}
	check(rows.Err())
	for _, s := range report.Suggestions {
		fmt.Printf("Try: %%v.\n", s)
	}
}
`

// TestTheReadmesPath follows the README in a new module: install, vet, migrate, refresh
// and search. Its query, code, commands and results are all read from that page.
func TestTheReadmesPath(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the command and two new modules")
	}
	testdb.Program(t, "git")
	testdb.Program(t, "sh")
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	clone, commit := snapshot(t, root)
	cleanModuleCache(t, commit)
	env := userEnv(t, clone)

	readme := filepath.Join(root, "README.md")
	top, install := blocks(t, readme, "Sauna"), blocks(t, readme, "Install")["sh"]
	use, ship := blocks(t, readme, "Use it")["go"], blocks(t, readme, "Ship it")["sh"]
	checks, checked := session(top["console"][0])
	tables := blocks(t, filepath.Join(root, "docs", "recipes.md"), "The tables")["sql"][0]
	_, call, _ := strings.Cut(use[0], "\n") // what follows the wrapping of the pool

	for _, way := range []struct {
		name, imports, search, code string
		target                      testdb.Target
	}{{
		name:    "pgxpool",
		target:  testdb.Native,
		imports: `"github.com/jackc/pgx/v5/pgxpool"; "` + module + `/driver/pgxsauna"`,
		search:  top["sql"][0],
		code:    "pool, err := pgxpool.New(ctx, dsn)\ncheck(err)\n" + use[0],
	}, {
		name:    "mysql",
		target:  testdb.For(testdb.MySQL)[0],
		imports: `"database/sql"; _ "github.com/go-sql-driver/mysql"; _ "` + module + `/driver"`,
		search:  regexp.MustCompile(`\$\d`).ReplaceAllString(top["sql"][0], "?"),
		code:    use[1] + "check(err)\n" + strings.Replace(call, "db.Query(", "db.QueryContext(", 1),
	}} {
		t.Run(way.name, func(t *testing.T) {
			d, dir := way.target.New(t), t.TempDir()
			d.Exec(t, statements(tables)...)
			follow := func(commands string) string {
				return shell(t, dir, append(env, "URL="+d.URL, "DSN="+d.DSN), install[0]+commands)
			}

			follow("go mod init example.com/travel\n" + install[1])
			program := fmt.Sprintf(readmeProgram, way.imports, way.search, way.code)
			write(t, filepath.Join(dir, "main.go"), strings.Replace(program, "/* sauna", "/* suana", 1))
			write(t, filepath.Join(dir, "search.sql"), way.search)
			follow("go mod tidy\n")
			if out := follow("! " + checks[0]); !regexp.MustCompile(`^main\.go:\d+:\d+: .*\(misspelt\)$`).MatchString(out) {
				t.Errorf("of a misspelt annotation, vet said %q", out)
			}
			write(t, filepath.Join(dir, "main.go"), program)
			if got := follow(strings.Join(checks, "\n")); got != checked {
				t.Errorf("vet and why printed\n%s\nand the README says\n%s", got, checked)
			}

			follow(strings.Replace(ship[0], "postgres", way.target.Engine, 1))
			migration, err := os.ReadFile(filepath.Join(dir, "sauna_stats.sql"))
			if err != nil {
				t.Fatal(err)
			}
			d.Exec(t, statements(string(migration))...)
			wantHistograms(t, d, 0)
			follow(ship[1])
			wantHistograms(t, d, 1)

			if got, want := follow("go run .\n"), rowsAndSuggestions(top["text"][0]); got != want {
				t.Errorf("the search printed\n%s\nand the README says\n%s", got, want)
			}
		})
	}
}

func wantHistograms(t *testing.T, d *testdb.Database, want int) {
	t.Helper()
	var got int
	if err := d.Bare(t).QueryRow("SELECT count(*) FROM sauna_stats").Scan(&got); err != nil || got != want {
		t.Fatalf("sauna_stats has %d rows, %v; want %d", got, err, want)
	}
}

// session divides a console's text into its commands and what they printed.
func session(console string) (commands []string, output string) {
	for line := range strings.Lines(console) {
		if command, ok := strings.CutPrefix(line, "$ "); ok {
			commands = append(commands, strings.TrimSpace(command))
		} else {
			output += line
		}
	}
	return commands, strings.TrimSpace(output)
}

// statements splits a script whose statements each end a line with a semicolon.
func statements(script string) []string {
	return strings.Split(strings.TrimSuffix(strings.TrimSpace(script), ";"), ";\n")
}

// rowsAndSuggestions returns those lines of what sauna query printed, without their padding.
func rowsAndSuggestions(output string) string {
	var lines []string
	for _, line := range regexp.MustCompile(`(?m)^( *\d+  |Try: ).*$`).FindAllString(output, -1) {
		lines = append(lines, strings.Join(strings.Fields(line), " "))
	}
	return strings.Join(lines, "\n")
}

package main

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/tools/go/packages"

	"github.com/sauna-sql/sauna/internal/sqlcheck"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

const misspelt = "SELECT /* suana relax(price) */ * FROM cars WHERE price <= $1"

// isQuiet checks that a command succeeded without a word.
func (r result) isQuiet(t *testing.T) {
	t.Helper()
	if r != (result{}) {
		t.Errorf("got exit code %d and:\n%s%s", r.code, r.stdout, r.stderr)
	}
}

var findingLine = regexp.MustCompile(`(?m)^.*?([\w.-]+:\d+:\d+): .* \(([\w-]+)\)$`)

// finds checks for exactly the findings, each as "file:line:col kind".
func (r result) finds(t *testing.T, want ...string) result {
	t.Helper()
	got := strings.TrimSpace(findingLine.ReplaceAllString(r.stdout, "$1 $2"))
	if r.code != exitFailure || got != strings.Join(want, "\n") {
		t.Errorf("got exit code %d and:\n%s%swant %q", r.code, r.stdout, r.stderr, want)
	}
	return r
}

// inTree writes files, given in pairs of a name and a text, and makes their root the working directory.
func inTree(t *testing.T, files ...string) {
	t.Chdir(t.TempDir())
	for i := 0; i < len(files); i += 2 {
		if err := os.MkdirAll(filepath.Dir(files[i]), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(files[i], []byte(files[i+1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func TestVetFindsEachKindAndNotItsTwin(t *testing.T) {
	for _, kind := range sqlcheck.Kinds {
		if kind == sqlcheck.Schema {
			continue // it needs a database
		}
		t.Run(string(kind), func(t *testing.T) {
			faulty := "testdata/vet/faulty/" + string(kind)
			r := sauna(t, "vet", faulty+".sql")
			got := strings.ReplaceAll(r.stdout, filepath.FromSlash("testdata/vet/faulty/"), "")
			if *update {
				if err := os.WriteFile(faulty+".golden", []byte(got), 0o644); err != nil {
					t.Fatal(err)
				}
			}
			if want := page(t, "cmd/sauna/"+faulty+".golden"); got != want || r.code != exitFailure {
				t.Errorf("got exit code %d and:\n%s\nwant:\n%s", r.code, got, want)
			}
			cases := strings.Split(page(t, "cmd/sauna/"+faulty+".sql"), "\n\n")
			if strings.Count(got, "("+string(kind)+")\n") != len(cases) {
				t.Errorf("want one finding for each of the %d cases, got:\n%s", len(cases), got)
			}
			sauna(t, "vet", "testdata/vet/sound/"+string(kind)+".sql").isQuiet(t)
			for _, text := range cases {
				directive := "/* sauna-vet ignore " + string(kind) + " for a reason */"
				sauna(t, "vet", writeFile(t, "silenced.sql", directive+"\n"+text+" "+directive)).isQuiet(t)
			}
		})
	}
}

func TestVetIsQuietOnRealSaunas(t *testing.T) {
	for _, dialect := range []string{"", "postgres"} {
		sauna(t, "vet", "--dialect="+dialect, "testdata/vet/sound/spa.sql").isQuiet(t)
	}
}

func TestVetIsQuietOnThisRepository(t *testing.T) {
	// The libraries' examples are a module of their own, whose requirements may not be at hand.
	sauna(t, "vet", root+"/...", root+"/examples/libraries/*/*/*.sql").isQuiet(t)
}

func TestVetAsksTheDatabase(t *testing.T) {
	eachEngine(t, func(t *testing.T, d *testdb.Database) {
		d.Exec(t, "CREATE TABLE trips (id integer, leaves date)")
		sound := writeFile(t, "sound.sql", `
-- name: ListItems :many
SELECT /* sauna n=20 relax(price max=10%, code) */ sqlc.embed(items) FROM items
WHERE price <= sqlc.arg(price) AND code IN (sqlc.slice(codes)) AND temp > @temp ORDER BY id LIMIT @page OFFSET @skip;
SELECT count(*) FROM trips /* sauna relax(leaves max=30d) */ WHERE leaves >= :leaves;
SELECT /* sauna relax(price) */ code, min(price) FROM items WHERE price <= ? GROUP BY code HAVING count(*) > ? ORDER BY 2;
SELECT /* sauna relax(gone) */ id FROM items WHERE gone = 1; -- sauna-vet ignore schema it comes with a migration
DELETE FROM items;`)
		sauna(t, "vet", "--url", d.URL, sound).isQuiet(t)

		faulty := writeFile(t, "faulty.sql", `SELECT /* sauna relax(price, prise) */ id FROM items WHERE price <= ?;
SELECT /* sauna relax(price) */ id FROM items WHERE price <= sqlc.arg(price) AND colour = ?;
SELECT /* sauna relax(price) */ id FROM itmes WHERE price <= ?;
SELECT /* sauna relax(leaves max=3) */ id FROM trips WHERE leaves >= ?;
SELECT /* sauna relax(leaves max=6m) */ id FROM trips WHERE leaves >= ?;
SELECT /* sauna relax(price) per(maker)=2 */ id FROM items WHERE price <= ?;
SELECT /* sauna relax(code similar(price tmp)) */ id FROM items WHERE code = ?;`)
		sauna(t, "vet", faulty).isQuiet(t)
		r := sauna(t, "vet", "--url", d.URL, faulty).finds(t, "faulty.sql:1:30 schema", "faulty.sql:2:82 schema",
			"faulty.sql:3:41 schema", "faulty.sql:4:23 refused", "faulty.sql:5:23 month", "faulty.sql:6:34 schema", "faulty.sql:7:42 schema")
		contains(t, r.stdout, "prise", "colour", "itmes", "takes a duration", "write max=180d")
		contains(t, sauna(t, "query", d.URL, "SELECT count(*) FROM items").stdout, "6")
	})
}

func TestVetReadsFilesAsEditorsSaveThem(t *testing.T) {
	const text = "-- name: Cars :many\n-- déjà vu\n/* sauna relax(price) */\nSELECT * FROM cars\nWHERE price BETWEEN 0 AND @price;\n"
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
	if err != nil {
		t.Fatal(err)
	}
	for _, saved := range []string{text, "\ufeff" + text, strings.ReplaceAll(text, "\n", "\r\n"), strings.ReplaceAll(text, "\n", "\r"), utf16} {
		sauna(t, "vet", writeFile(t, "q.SQL", saved)).finds(t, "q.SQL:3:1 detached", "q.SQL:5:21 range")
	}
	latin1 := strings.ReplaceAll(text, "déjà", "d\xe9j\xe0")
	sauna(t, "vet", writeFile(t, "q.sql", latin1)).fails(t, exitFailure, "q.sql: line 2, column 5: the statement is in another encoding: save it as UTF-8")
	sauna(t, "vet", filepath.Dir(writeFile(t, "q.sql", utf16[2:]))).fails(t, exitFailure, "save it as UTF-8")
	sauna(t, "vet", filepath.Dir(writeFile(t, "dump.sql", "INSERT INTO t VALUES ('d\xe9j\xe0');"))).isQuiet(t)
	sauna(t, "vet", writeFile(t, "empty.sql", "")).isQuiet(t)
}

func TestVetFindsFilesAsTheGoCommandDoes(t *testing.T) {
	const code = "package p\r\n\r\nconst q = `\r\n\r\n  " + misspelt + "`\r\n"
	const generated = "// Code generated by sqlc. DO NOT EDIT.\n\npackage db\n\nconst q = `-- name: Cars :many\n" + misspelt + "`\n"
	inTree(t, "go.mod", "module example.com/shop\n\ngo 1.25\n", "a.go", code, "a_test.go", strings.Replace(code, "q =", "r =", 1),
		"tagged/b.go", "//go:build extra\n\n"+code, "testdata/c.sql", misspelt, "nested/go.mod", "module nested\n", "nested/d.sql", misspelt,
		"db/e.sql.go", generated, "sql/e.sql", "-- name: Cars :many\n"+misspelt)
	r := sauna(t, "vet", "./...").finds(t, "a.go:5:13 misspelt", "e.sql:2:11 misspelt")
	contains(t, "\n"+r.stdout, "\na.go:5:13: ", "\n"+filepath.FromSlash("sql/e.sql:2:11: "))
	contains(t, r.stderr, "sauna: 2 findings")
	sauna(t, "vet", ".", "a.go", "example.com/shop").finds(t, "a.go:5:13 misspelt")
	sauna(t, "vet", "db").finds(t, "e.sql.go:6:11 misspelt")
	sauna(t, "vet", "--tests", ".").finds(t, "a.go:5:13 misspelt", "a_test.go:5:13 misspelt")
	sauna(t, "vet", "a_test.go").finds(t, "a_test.go:5:13 misspelt")
	sauna(t, "vet", "--tags", "extra", "tagged").finds(t, "b.go:7:13 misspelt")
	sauna(t, "vet", "nested", "testdata/*.sql").finds(t, "d.sql:1:11 misspelt", "c.sql:1:11 misspelt")
}

func TestVetTakesThePoolsDefaults(t *testing.T) {
	const pool, ranges = root + "/gen/vet/testdata/shop/pooled", "testdata/vet/faulty/range.sql"
	sauna(t, "vet", "--defaults", "weights=relative", ranges).isQuiet(t)
	if r := sauna(t, "vet", pool, ranges); strings.Contains(r.stdout, "(range)") {
		t.Errorf("the call of WithDefaults does not count:\n%s", r.stdout)
	}
	contains(t, sauna(t, "vet", "--defaults", "weights=aspect", pool, ranges).stdout, "(range)")
}

func TestVetGoesOnPastAPackageThatDoesNotCompile(t *testing.T) {
	inTree(t, "go.mod", "module shop\n\ngo 1.25\n", "good/a.go", "package p\n\nconst q = `"+misspelt+"`\n",
		"typed/b.go", "package p\n\nvar x int = y\n", "cut/c.go", "package p\n\nfunc f( {\n",
		"user/d.go", "package p\n\nimport _ \"shop/typed\"\n")
	r := sauna(t, "vet", "./...").finds(t, "a.go:3:22 misspelt")
	contains(t, r.stderr, "sauna: shop/cut does not compile", "c.go:3:9: ", "sauna: shop/user does not compile")
	sauna(t, "vet", "typed").fails(t, exitFailure, "shop/typed does not compile, so it was not checked: "+filepath.FromSlash("typed/b.go:3:13: undefined: y"))
}

func TestVetRefusesBadInput(t *testing.T) {
	inTree(t, "q.sql", "SELECT 1", "notes.txt", "", "deep/er/q.sql", "SELECT 1", "loose/a.go", "package p\n")
	for _, test := range []struct {
		args    []string
		code    int
		message string
	}{
		{nil, exitUsage, "vet needs a path"},
		{[]string{"notes.txt"}, exitUsage, "notes.txt is no directory, .go file or .sql file"},
		{[]string{"--dialect", "oracle", "q.sql"}, exitUsage, "postgres, mysql"},
		{[]string{"--defaults", "weights=heavy", "q.sql"}, exitUsage, "--defaults: weights takes"},
		{[]string{"--url", "shop.db", "q.sql"}, exitUsage, "bad URL"},
		{[]string{"--url", "sqlite:shop.db", "--dialect", "mysql", "q.sql"}, exitUsage, "the URL is for sqlite"},
		{[]string{"sqlite:shop.db", "q.sql"}, exitUsage, "a URL must follow --url"},
		{[]string{"--url", "sqlite:gone.db", "q.sql"}, exitFailure, "gone.db"},
		{[]string{"gone.sql"}, exitFailure, "gone.sql: no such file or directory"},
		{[]string{"./gone/..."}, exitFailure, "./gone/...: no such file or directory"},
		{[]string{"gone/*.sql"}, exitFailure, "no file matches gone/*.sql"},
		{[]string{"deep"}, exitFailure, "write deep/..."},
		{[]string{"loose"}, exitFailure, "go.mod"},
	} {
		sauna(t, append([]string{"vet"}, test.args...)...).fails(t, test.code, test.message)
	}
}

// BenchmarkVetAgainstLoading reports the time of sauna vet on this repository over that of only loading its packages.
func BenchmarkVetAgainstLoading(b *testing.B) {
	load := func() {
		if loaded, err := packages.Load(&packages.Config{Dir: root, Mode: packages.LoadSyntax}, "./..."); err != nil || packages.PrintErrors(loaded) > 0 {
			b.Fatal("loading failed: ", err)
		}
	}
	load() // fills the build cache
	var loading, vetting time.Duration
	for b.Loop() {
		start := time.Now()
		load()
		loaded := time.Now()
		if code := run(b.Context(), []string{"vet", root + "/..."}, strings.NewReader(""), io.Discard, io.Discard); code != 0 {
			b.Fatal("exit code ", code)
		}
		loading, vetting = loading+loaded.Sub(start), vetting+time.Since(loaded)
	}
	b.ReportMetric(loading.Seconds()/float64(b.N), "load-s/op")
	b.ReportMetric(vetting.Seconds()/float64(b.N), "vet-s/op")
	b.ReportMetric(float64(vetting)/float64(loading), "vet/load")
}

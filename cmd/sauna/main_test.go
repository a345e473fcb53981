package main

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// asCommand makes the test binary the real command.
const asCommand = "SAUNA_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	testdb.Main(m)
}

type result struct {
	code           int
	stdout, stderr string
}

// sauna runs a command line in this process.
func sauna(t *testing.T, args ...string) result {
	var stdout, stderr bytes.Buffer
	code := run(t.Context(), args, strings.NewReader(""), &stdout, &stderr)
	return result{code, stdout.String(), stderr.String()}
}

// process prepares the real command, which is killed if it hangs.
func process(t *testing.T, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, os.Args[0], args...)
	cmd.Env = append(os.Environ(), asCommand+"=1", "TZ=UTC")
	return cmd
}

func finished(t *testing.T, cmd *exec.Cmd) result {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatal(err)
	}
	return result{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

func (r result) succeeds(t *testing.T) result {
	t.Helper()
	if r.code != 0 {
		t.Fatalf("exit code %d: %s", r.code, r.stderr)
	}
	return r
}

func (r result) prints(t *testing.T, want string) result {
	t.Helper()
	if want = strings.TrimPrefix(want, "\n"); r.succeeds(t).stdout != want {
		t.Errorf("got:\n%s\nwant:\n%s", r.stdout, want)
	}
	return r
}

// fails checks for the exit code, one error line and no output.
func (r result) fails(t *testing.T, code int, message string) {
	t.Helper()
	oneLine := strings.HasPrefix(r.stderr, "sauna: ") && strings.Count(r.stderr, "\n") == 1 && strings.Count(r.stderr, "sauna: ") == 1
	if r.code != code || !oneLine || !strings.Contains(r.stderr, message) || r.stdout != "" {
		t.Errorf("got %+v, want exit code %d and one line with %q", r, code, message)
	}
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in:\n%s", part, text)
		}
	}
}

// eachEngine runs f on a small table of items in each engine.
func eachEngine(t *testing.T, f func(*testing.T, *testdb.Database)) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) { f(t, items(t, target)) })
}

func items(t *testing.T, target testdb.Target) *testdb.Database {
	d := target.New(t)
	d.Exec(t, "CREATE TABLE items (id integer, code varchar(40), price integer, temp double precision)",
		`INSERT INTO items VALUES (1, '007', 100, -5), (2, '7', 112, -0.5), (3, '1.50', 130, 2),
			(4, '1.5', 300, 12.5), (5, 'NULL', 400, 20), (6, NULL, 500, 30)`)
	return d
}

func sqliteItems(t *testing.T) *testdb.Database { return items(t, testdb.For(testdb.SQLite)[0]) }

func writeFile(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestDemo(t *testing.T) {
	out := finished(t, process(t, "demo")).succeeds(t).stdout
	contains(t, out, "finds 0 rows", "price 5 over", "50m earlier", "5 rows: 0 exact, 5 near.", "Try: price 100 to 200 finds 5 rows")
	lines := strings.Split(out, "\n")
	if len(lines) > 24 {
		t.Errorf("%d lines do not fit a screen", len(lines))
	}
	for _, line := range lines {
		if len(line) > 80 {
			t.Errorf("over 80 columns: %s", line)
		}
	}
	sauna(t, "demo").prints(t, out)
}

func TestExitCodes(t *testing.T) {
	url := sqliteItems(t).URL
	finished(t, process(t, "query", url)).fails(t, 2, "see sauna query --help")
	finished(t, process(t, "query", url, "SELECT nothing FROM")).fails(t, 1, "syntax error")
	contains(t, finished(t, process(t, "--help")).succeeds(t).stdout, "Examples:", "exit code")
}

func TestHelp(t *testing.T) {
	for line, want := range map[string]string{
		"": "Available Commands", "help": "Available Commands", "help query": "text:VALUE", "query -h": "--explain",
		"refresh --help": "--replica URL", "--help stats": "sauna stats URL", "--version": "sauna version", "-v": "sauna version",
		"completion bash": "__start_sauna", "__complete query --format j": "json",
	} {
		contains(t, sauna(t, strings.Fields(line)...).succeeds(t).stdout, want)
	}
}

func TestUsageErrors(t *testing.T) {
	url := sqliteItems(t).URL
	for line, want := range map[string]string{
		"qeury":                             "did you mean query?",
		"demo now":                          "takes no arguments",
		"completion dos":                    "unknown command",
		"query URL x --format xml":          "table, csv and json",
		"query URL x --format":              "--format needs a value",
		"query URL x --fromat=csv":          "unknown flag --fromat",
		"query URL x --connect-timeout -1s": "must not be negative",
		"query app.db x":                    "must start with",
		"query x URL":                       "the URL comes first",
		"stats":                             "one URL",
		"refresh":                           "needs a URL",
		"refresh URL --table t":             "--table and --columns",
		"refresh URL --table t --columns a --table u":   "--table is given twice",
		"refresh URL --table t --columns * --every 1h":  "not a name",
		"refresh URL --table t --columns a --every 1d":  "such as 90s, 10m or 24h",
		"refresh URL --table t --config f":              "either",
		"refresh URL --table t --columns a b":           "commas",
		"refresh URL --table t --columns a,,b":          "empty name",
		"refresh URL --table t --columns a --every 0":   "positive",
		"refresh URL --table t --columns a --every 10":  "such as 90s, 10m or 24h",
		"refresh URL --table t --columns a --sample -1": "negative",
		"refresh URL --table t --columns a --buckets 0": "limit",
		"refresh URL --table t --columns a --replica=":  "--replica: bad URL",
	} {
		t.Run(line, func(t *testing.T) {
			args := strings.Fields(line)
			for i := range args {
				args[i] = strings.Replace(args[i], "URL", url, 1)
			}
			sauna(t, args...).fails(t, exitUsage, want)
		})
	}
}

func TestMisplacedURLsKeepTheirPasswords(t *testing.T) {
	good := sqliteItems(t).URL
	sauna(t, "stats", good, "-phunter2").fails(t, exitUsage, "unknown flag -p (")
	// None of these is sound, so none is dialled wherever it stands.
	for _, bad := range []string{
		"postgres://u:hunter2@h:x/db", "mysql://u:hun/hunter2@h/db", "postgress://u:hunter2@h/db", "u:hunter2@tcp(h:1)/db",
		"host=h password=hunter2", "postgres://h:x/db?password=hunter2", "u:hunter2@h/db", "jdbc:mysql://h?password=hunter2",
		"DATABASE_URL=postgres://u:hunter2@h/db", "--url=postgres://u:hunter2@h/db", "--password=hunter2",
		"@postgres://u:hunter2@h/db", "sqlite://u:hunter2@h/db", "@host=h password=hunter2",
	} {
		for _, line := range []string{
			"BAD", "BAD query", "help BAD", "completion BAD", "completion bash BAD", "demo BAD", "stats BAD", "stats GOOD BAD",
			"query BAD x", "query x BAD", "query GOOD BAD", "query GOOD x BAD --explain", "query GOOD x --format BAD",
			"query GOOD x --explain=BAD", "--connect-timeout BAD stats GOOD", "refresh GOOD --table BAD --columns a",
			"refresh GOOD --table items --columns BAD", "refresh GOOD --config BAD", "refresh GOOD --config f BAD",
			"refresh GOOD --table items --columns id --replica BAD", "refresh BAD --table items --columns id",
		} {
			args := strings.Fields(line)
			for i := range args {
				args[i] = strings.NewReplacer("BAD", bad, "GOOD", good).Replace(args[i])
			}
			if r := sauna(t, args...); r.code == 0 || strings.Contains(r.stdout+r.stderr, "hunter2") {
				t.Errorf("%q: %+v", args, r)
			}
		}
	}
}

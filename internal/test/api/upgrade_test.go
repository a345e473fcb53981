package api

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// oldVersions is what an application has before it adds Sauna, as go list -m prints it.
const oldVersions = `go 1.25.0
github.com/go-sql-driver/mysql v1.8.1
github.com/jackc/pgx/v5 v5.7.1
github.com/lib/pq v1.10.9
`

const application = `package main

import (
	_ "github.com/go-sql-driver/mysql"
	_ "github.com/jackc/pgx/v5/stdlib"
	_ "github.com/lib/pq"

	_ "github.com/sauna-sql/sauna/driver"
	_ "github.com/sauna-sql/sauna/driver/pgxsauna"
	_ "github.com/sauna-sql/sauna/driver/query"
	_ "github.com/sauna-sql/sauna/hist"
	_ "github.com/sauna-sql/sauna/relax"
)

func main() {}
`

func TestAddingSaunaUpgradesNeitherGoNorADriver(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a new module")
	}
	root, err := filepath.Abs("../../..")
	if err != nil {
		t.Fatal(err)
	}
	goLine, drivers, _ := strings.Cut(oldVersions, "\n")
	dir := t.TempDir()
	for name, text := range map[string]string{
		"go.mod":  "module example.com/app\n" + goLine + "\nrequire (\n" + drivers + ")\n",
		"main.go": application,
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	run := func(args ...string) string {
		t.Helper()
		var stderr strings.Builder
		cmd := exec.CommandContext(t.Context(), "go", args...)
		cmd.Dir, cmd.Stderr = dir, &stderr
		cmd.Env = append(cmd.Environ(), "GOWORK=off")
		out, err := cmd.Output()
		if err != nil {
			t.Fatalf("go %s: %v\n%s", strings.Join(args, " "), err, &stderr)
		}
		return string(out)
	}
	sauna := strings.TrimSuffix(module, "/")
	run("mod", "edit", "-require", sauna+"@v0.0.0", "-replace", sauna+"="+root)
	run("mod", "tidy")
	run("vet", ".")
	got := run("list", "-m", "go", "github.com/go-sql-driver/mysql", "github.com/jackc/pgx/v5", "github.com/lib/pq")
	if got != oldVersions {
		t.Errorf("the application now has\n%swant\n%s", got, oldVersions)
	}
}

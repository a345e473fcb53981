// Package testdb gives each test a fresh database on a real engine.
//
//	func TestMain(m *testing.M) { testdb.Main(m) }
//
//	func TestSearch(t *testing.T) {
//		testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
//			d := target.New(t)
//			d.Exec(t, "CREATE TABLE t (id integer)")
//			db := d.Wrapped(t)
//			...
//		})
//	}
//
// A server is started on loopback when a test first needs it, from whichever
// binaries are installed, and serves the whole test process. Tests of an absent
// engine are skipped. The environment changes that:
//
//	SAUNA_TEST_POSTGRES  URL of an existing server to use: postgres://user@host:port/db
//	SAUNA_TEST_MYSQL     the same for MySQL: mysql://user:password@host:port/
//	SAUNA_TEST_MARIADB   the same for MariaDB, also a mysql:// URL
//	SAUNA_POSTGRES_BIN   the folder of PostgreSQL's postgres and initdb
//	SAUNA_MYSQL_BIN      a folder to search first for MySQL's mysqld
//	SAUNA_ENGINES        the only engines to test, such as postgres,mysql
//	SAUNA_REQUIRE_ALL    if 1, whatever else would be skipped fails instead
//
// The user of an existing server must be allowed to create and drop databases.
//
// The package registers the underlying drivers but not Sauna's: a test that
// calls [Database.Wrapped] imports the driver package itself.
package testdb

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
)

// The engines, as [Target.Engine] and [Start] name them.
const (
	Postgres = "postgres"
	MySQL    = "mysql"
	MariaDB  = "mariadb"
	SQLite   = "sqlite"
)

// Main runs the tests, removes the servers they started, and exits.
func Main(m *testing.M) {
	code := m.Run()
	if err := Shutdown(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		code = max(code, 1)
	}
	os.Exit(code)
}

// Skip skips a test that lacks an engine, data or a program, or fails it if
// SAUNA_REQUIRE_ALL is 1.
func Skip(t testing.TB, format string, args ...any) {
	t.Helper()
	reason := fmt.Sprintf(format, args...)
	if os.Getenv("SAUNA_REQUIRE_ALL") == "1" {
		t.Fatalf("%s, and SAUNA_REQUIRE_ALL=1 forbids skipping", reason)
	}
	t.Skip(reason)
}

// Chosen reports whether the engine is to be tested: whether SAUNA_ENGINES
// names it, or is not set. It panics if that names anything but engines, which
// would quietly skip every test.
func Chosen(engine string) bool {
	list := os.Getenv("SAUNA_ENGINES")
	if list == "" {
		return true
	}
	names := strings.Split(list, ",")
	for _, name := range names {
		if !slices.Contains([]string{Postgres, MySQL, MariaDB, SQLite}, name) {
			panic(fmt.Sprintf("testdb: SAUNA_ENGINES names %q: use postgres, mysql, mariadb or sqlite", name))
		}
	}
	return slices.Contains(names, engine)
}

func skipUnlessChosen(t testing.TB, engine string) {
	t.Helper()
	if !Chosen(engine) {
		t.Skipf("SAUNA_ENGINES leaves out %s", engine)
	}
}

// Program returns the path of the first of the named programs that is
// installed, and calls [Skip] if none is.
func Program(t testing.TB, names ...string) string {
	t.Helper()
	for _, name := range names {
		if found := candidates(name, systemDirs...); len(found) > 0 {
			return found[0]
		}
	}
	Skip(t, "%s is not installed", strings.Join(names, " or "))
	return ""
}

// DataDir returns the folder of data sets that SAUNA_DATA names, and calls
// [Skip] if it names none.
func DataDir(t testing.TB) string {
	t.Helper()
	dir := os.Getenv("SAUNA_DATA")
	if dir == "" {
		Skip(t, "SAUNA_DATA is not set")
	}
	return dir
}

// EnvName returns the variable that names an existing server of the engine.
func EnvName(engine string) string { return "SAUNA_TEST_" + strings.ToUpper(engine) }

// shared holds the outcome of the one attempt to start each engine.
var shared struct {
	sync.Mutex
	servers map[string]*Server
	errs    map[string]error
}

// ServerURL returns the URL of this process's server of the engine: the one
// the environment names, else one started on first use and kept until
// [Shutdown]. The error wraps [ErrNotInstalled] if there can be none.
func ServerURL(engine string) (string, error) {
	if url := os.Getenv(EnvName(engine)); url != "" {
		return url, nil
	}
	shared.Lock()
	defer shared.Unlock()
	if shared.servers == nil {
		shared.servers, shared.errs = map[string]*Server{}, map[string]error{}
	}
	if _, tried := shared.servers[engine]; !tried {
		shared.servers[engine], shared.errs[engine] = Start(engine, Config{})
	}
	if err := shared.errs[engine]; err != nil {
		return "", err
	}
	return shared.servers[engine].URL(), nil
}

// Shutdown stops and removes the servers that [ServerURL] started.
func Shutdown() error {
	shared.Lock()
	defer shared.Unlock()
	var errs []error
	for _, s := range shared.servers {
		if s != nil {
			errs = append(errs, s.Close())
		}
	}
	shared.servers, shared.errs = nil, nil
	return errors.Join(errs...)
}

// systemDirs hold servers' programs, and are often left out of a user's PATH.
var systemDirs = []string{"/usr/sbin", "/usr/local/sbin", "/usr/libexec"}

// candidates lists the executables called name on PATH, then in more.
func candidates(name string, more ...string) []string {
	return executables(name, append(filepath.SplitList(os.Getenv("PATH")), more...))
}

func executables(name string, dirs []string) []string {
	var found []string
	for _, dir := range dirs {
		if !filepath.IsAbs(dir) {
			continue
		}
		if path, err := exec.LookPath(filepath.Join(dir, name)); err == nil {
			found = append(found, path)
		}
	}
	return found
}

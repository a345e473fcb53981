package testdb_test

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func count(t *testing.T, d *testdb.Database) int {
	t.Helper()
	var n int
	if err := d.Bare(t).QueryRow(d.Target.Bind("SELECT count(*) FROM t WHERE id > ?"), 0).Scan(&n); err != nil {
		t.Fatal(err)
	}
	return n
}

func TestDatabasesAreFreshAndDropped(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		target.New(t).Exec(t, "CREATE TABLE t (id integer)", "INSERT INTO t VALUES (1), (2)")
		var d *testdb.Database
		t.Run("second", func(t *testing.T) {
			d = target.New(t)
			d.Exec(t, "CREATE TABLE t (id integer)", "INSERT INTO t VALUES (1)")
			for _, other := range testdb.For(target.Engine) {
				if n := count(t, d.Via(other)); n != 1 {
					t.Errorf("%s sees %d rows, want 1", other.Name, n)
				}
			}
		})
		if d != nil && d.Bare(t).Ping() == nil {
			t.Error("the database outlived its test")
		}
	})
}

func TestBind(t *testing.T) {
	got := testdb.For(testdb.Postgres)[0].Bind(`SELECT ?, 'it''s?', "a?" WHERE x = ?`)
	if want := `SELECT $1, 'it''s?', "a?" WHERE x = $2`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestPrivateServerKeepsItsDataAcrossRestarts(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a server of each engine")
	}
	testdb.Each(t, testdb.Engines()[:3], func(t *testing.T, target testdb.Target) {
		s := testdb.Private(t, target.Engine, testdb.Config{Settings: map[string]string{"max_connections": "23"}})
		d, _, err := target.Create(s.URL())
		if err != nil {
			t.Fatal(err)
		}
		query := "SELECT @@max_connections"
		if target.Engine == testdb.Postgres {
			query = "SELECT current_setting('max_connections')::int"
		}
		d.Exec(t, "CREATE TABLE t (id integer)", "INSERT INTO t "+query, "DELETE FROM t WHERE id <> 23")
		if err := s.Stop(); err != nil || d.Bare(t).Ping() == nil {
			t.Fatalf("the server still answers after Stop returned %v", err)
		}
		if err := s.Restart(); err != nil {
			t.Fatal(err)
		}
		if count(t, d) != 1 {
			t.Error("the row or the setting was lost")
		}
		if err := s.Close(); err != nil {
			t.Fatal(err)
		}
		if _, err := os.Stat(s.Dir); !errors.Is(err, os.ErrNotExist) {
			t.Errorf("%s is left behind: %v", s.Dir, err)
		}
	})
}

// child runs one test in another process, in which SAUNA_TEST_CHILD is set.
func child(t *testing.T, env ...string) *exec.Cmd {
	cmd := exec.Command(os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	cmd.Env = append(append(os.Environ(), "SAUNA_TEST_CHILD=1"), env...)
	return cmd
}

func TestRequireAllTurnsSkipsIntoFailures(t *testing.T) {
	if os.Getenv("SAUNA_TEST_CHILD") != "" {
		testdb.Program(t, "sauna-has-no-such-program")
		return
	}
	for value, want := range map[string]string{"": "--- SKIP", "1": "--- FAIL"} {
		out, _ := child(t, "SAUNA_REQUIRE_ALL="+value).CombinedOutput()
		if !strings.Contains(string(out), want) || !strings.Contains(string(out), "is not installed") {
			t.Errorf("with SAUNA_REQUIRE_ALL=%s, want %s in:\n%s", value, want, out)
		}
	}
}

func TestServerDiesWithItsProcess(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux signals a parent's death")
	}
	if os.Getenv("SAUNA_TEST_CHILD") != "" {
		s := testdb.Private(t, testdb.Postgres, testdb.Config{})
		fmt.Println("started", s.URL(), s.Dir)
		time.Sleep(time.Minute)
		return
	}
	cmd := child(t)
	out, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	var started []string
	for lines := bufio.NewScanner(out); started == nil && lines.Scan(); {
		if strings.HasPrefix(lines.Text(), "started ") {
			started = strings.SplitN(lines.Text(), " ", 3)
		}
	}
	_, _ = cmd.Process.Kill(), cmd.Wait()
	if started == nil {
		testdb.Skip(t, "no PostgreSQL server could be started")
	}
	defer os.RemoveAll(started[2])
	d, err := testdb.For(testdb.Postgres)[0].At(started[1])
	if err != nil {
		t.Fatal(err)
	}
	db := d.Bare(t)
	for deadline := time.Now().Add(30 * time.Second); db.Ping() == nil; time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the server outlived the process that started it")
		}
	}
}

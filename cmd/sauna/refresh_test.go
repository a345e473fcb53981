package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/config"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

type storedStats struct {
	Table, Columns, Damage string
	Rows, Sampled, Bytes   int
}

func listStats(t *testing.T, url string) (list []storedStats) {
	t.Helper()
	if err := json.Unmarshal([]byte(sauna(t, "stats", url, "--format=json").succeeds(t).stdout), &list); err != nil {
		t.Fatal(err)
	}
	return list
}

func TestRefreshAndStats(t *testing.T) {
	eachEngine(t, func(t *testing.T, d *testdb.Database) {
		contains(t, sauna(t, "stats", d.URL).prints(t, "").stderr, "no statistics")
		sauna(t, "refresh", d.URL, "--table", "absent", "--columns", "a").fails(t, exitFailure, `refreshing "absent"`)
		sauna(t, "refresh", d.URL, "--table", "items", "--columns", "absent").fails(t, exitFailure, "absent")
		for sample, sampled := range map[string]int{"100": 6, "0": 0} {
			r := sauna(t, "refresh", d.URL, "--table", "items", "--columns", "price, temp", "--sample", sample, "--replica", d.URL).prints(t, "")
			contains(t, r.stderr, `level=INFO msg="refreshed statistics" table=items`)
			list := listStats(t, d.URL)
			if len(list) != 1 || list[0].Bytes == 0 || list[0] != (storedStats{"items", "price,temp", "", 6, sampled, list[0].Bytes}) {
				t.Errorf("--sample %s: %+v", sample, list)
			}
		}
		d.Exec(t, "UPDATE sauna_stats SET gathered_ms = gathered_ms - 26 * 3600 * 1000, data = 'rubbish'")
		list := listStats(t, d.URL)
		if list[0].Damage == "" {
			t.Errorf("no damage: %+v", list)
		}
		contains(t, sauna(t, "stats", d.URL).succeeds(t).stdout, ".items", "1d2h", "7 B", list[0].Damage)
	})
}

func TestRefreshReadsTheReplica(t *testing.T) {
	primary, replica := sqliteItems(t), sqliteItems(t)
	replica.Exec(t, "DELETE FROM items WHERE id > 4")
	sauna(t, "refresh", primary.URL, "--table=items", "--columns=price", "--replica", replica.URL).succeeds(t)
	if got, other := listStats(t, primary.URL), listStats(t, replica.URL); len(got) != 1 || got[0].Rows != 4 || len(other) != 0 {
		t.Errorf("the primary has %+v, the replica %+v", got, other)
	}
	replica.Exec(t, "DROP TABLE items")
	sauna(t, "refresh", primary.URL, "--table=items", "--columns=price", "--replica", replica.URL).fails(t, exitFailure, "the replica: ")
}

func configFile(t *testing.T, table, relaxed string, filters ...string) string {
	t.Helper()
	c := config.Config{Table: table, Metric: relax.Metric{Columns: []relax.Column{{Name: relaxed}}}, Filters: filters}
	data, err := c.Marshal()
	if err != nil {
		t.Fatal(err)
	}
	return writeFile(t, table+config.Suffix, string(data))
}

func TestRefreshConfigs(t *testing.T) {
	a, b, c := configFile(t, "items", "price", "code"), configFile(t, "items", "temp"), configFile(t, "items", "id")
	eachEngine(t, func(t *testing.T, d *testdb.Database) {
		sauna(t, "refresh", d.URL, "--config", a, writeFile(t, "bad.json", "{")).fails(t, exitFailure, "bad.json")
		r := sauna(t, "refresh", "--config", configFile(t, "absent", "a"), a, b, d.URL, "--config", c, a)
		if r.code != exitFailure {
			t.Errorf("exit code %d", r.code)
		}
		contains(t, r.stderr, `level=ERROR msg="refresh failed" table=absent`, "sauna: 1 of 4 refreshes failed")
		var got []string
		for _, s := range listStats(t, d.URL) {
			got = append(got, s.Columns)
		}
		if slices.Sort(got); !slices.Equal(got, []string{"id", "price,code", "temp"}) {
			t.Errorf("gathered %q", got)
		}
	})
}

func TestConfigPatternsNeedNoShell(t *testing.T) {
	url, dir := sqliteItems(t).URL, t.TempDir()
	for name, column := range map[string]string{"a": "price", "[b]": "temp"} {
		if err := os.Rename(configFile(t, "items", column), filepath.Join(dir, name+config.Suffix)); err != nil {
			t.Fatal(err)
		}
	}
	for i, name := range []string{"[b]", "*"} {
		sauna(t, "refresh", url, "--config", filepath.Join(dir, name+config.Suffix)).succeeds(t)
		if got := listStats(t, url); len(got) != i+1 {
			t.Errorf("%s gathered %+v", name, got)
		}
	}
	sauna(t, "refresh", url, "--config", filepath.Join(dir, "*.yaml")).fails(t, exitFailure, "*.yaml")
}

func TestManyFiltersAreCutWithAWarning(t *testing.T) {
	var filters []string
	for i := range 40 {
		filters = append(filters, fmt.Sprint("f", i))
	}
	path := configFile(t, "t", "price", filters...)
	for sample, kept := range map[int]int{hist.DefaultSample: 9, 0: 2} {
		var log strings.Builder
		specs, err := configSpecs([]string{path}, sample, slog.New(slog.NewTextHandler(&log, nil)))
		if err != nil || !slices.Equal(specs[0].Columns, append([]string{"price"}, filters[:kept]...)) {
			t.Errorf("sample %d: %v, %v", sample, specs, err)
		}
		contains(t, log.String(), "level=WARN", "["+filters[kept]+" ")
	}
}

func TestSplitNames(t *testing.T) {
	got, err := splitNames([]string{`a, "b,""c",[d,e]`, "`f,g`"})
	if want := []string{"a", `"b,""c"`, "[d,e]", "`f,g`"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestProgressGivesWayToTheLog(t *testing.T) {
	var out strings.Builder
	s := &status{out: &out, columns: 20}
	s.progress(hist.Progress{Table: "t\x1b", Stage: "sampling", Done: 1, Total: 4})
	s.logger(false).Warn("careful")
	if want := `sampling t\x1b: 1 o` + "\r" + strings.Repeat(" ", 19) + "\rlevel=WARN msg=careful\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}

// signalled sends sig to the real command once it has written so many lines
// with the cue to stderr, and returns its exit code and the rest of stderr.
func signalled(t *testing.T, sig os.Signal, cue string, times int, args ...string) (int, string) {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot send signals")
	}
	cmd := process(t, args...)
	pipe, err := cmd.StderrPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	stderr := bufio.NewReader(pipe)
	for times > 0 {
		line, err := stderr.ReadString('\n')
		if err != nil {
			t.Fatalf("the command ended before %q: %v", cue, cmd.Wait())
		}
		times -= strings.Count(line, cue)
	}
	if err := cmd.Process.Signal(sig); err != nil {
		t.Error(err)
	}
	rest, _ := io.ReadAll(stderr)
	_ = cmd.Wait() // the exit code says it all
	return cmd.ProcessState.ExitCode(), string(rest)
}

func TestRefreshEveryStopsCleanly(t *testing.T) {
	eachEngine(t, func(t *testing.T, d *testdb.Database) {
		for _, sig := range []os.Signal{syscall.SIGTERM, os.Interrupt} {
			code, rest := signalled(t, sig, "refreshed statistics", 2, "refresh", d.URL, "--table=items", "--columns=price", "--every=50ms")
			if code != 0 || !strings.HasSuffix(rest, "msg=stopped\n") || strings.Contains(rest, "ERROR") {
				t.Errorf("%v: exit code %d: %s", sig, code, rest)
			}
			if list := listStats(t, d.URL); len(list) != 1 || list[0].Rows != 6 {
				t.Errorf("%v: %+v", sig, list)
			}
		}
	})
}

func TestQueryIsInterrupted(t *testing.T) {
	eachEngine(t, func(t *testing.T, d *testdb.Database) {
		slow := "SELECT sleep(20)"
		switch d.Target.Engine {
		case testdb.Postgres:
			slow = "SELECT pg_sleep(20)"
		case testdb.SQLite:
			slow = "WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s) SELECT count(*) FROM s"
		}
		code, rest := signalled(t, os.Interrupt, slow, 1, "query", d.URL, slow, "--explain")
		if code != exitFailure || !strings.HasSuffix(rest, "sauna: interrupted\n") {
			t.Errorf("exit code %d: %s", code, rest)
		}
	})
}

package hist_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

var adviceDDL = regexp.MustCompile(`CREATE (UNIQUE )?INDEX .*\)|ALTER TABLE [^;]*`)

// Each refusal and warning gives DDL, which the test runs to get to the next.
func TestEveryRowSaysHowToMendATable(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, "CREATE TABLE t (id integer, price integer)", "INSERT INTO t VALUES (1, 10), (2, 20)")
		var stages []string
		refresh := func() (hist.Result, error) {
			return hist.Refresh(t.Context(), d.Bare(t), hist.Spec{Table: "t", Columns: []string{"price"}}, hist.InMemory(new(hist.Store)),
				hist.EveryRow("id", "updated_at"), hist.OnProgress(func(p hist.Progress) { stages = append(stages, p.Stage) }))
		}
		for _, want := range []string{"no index starts with the key id", "looking up the stamp updated_at", "no index starts with the stamp updated_at"} {
			result, err := refresh()
			said := strings.Join(result.Warnings, "\n")
			if err != nil {
				said = err.Error()
			}
			if !strings.Contains(said, want) || (err == nil) != strings.HasSuffix(want, "with the stamp updated_at") {
				t.Fatalf("got %q, %v; want %q", result.Warnings, err, want)
			}
			d.Exec(t, adviceDDL.FindString(said))
		}
		result, err := refresh()
		if err != nil || len(result.Warnings) > 0 || result.Copy.Rows != 2 || !slices.Contains(stages, "loading") {
			t.Errorf("got %+v after %q, %v", result, stages, err)
		}
	})
}

func TestEveryRowRefusesWhatItCannotCopy(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		values := make([]string, 5000)
		for i := range values {
			values[i] = fmt.Sprintf("(%d, %d, NULL, %[1]d, %[1]d, NULL)", i, i/2)
		}
		d.Exec(t, "CREATE TABLE t (id integer PRIMARY KEY, shared integer, absent integer, price double precision, version integer, stamp bigint)",
			"INSERT INTO t VALUES "+strings.Join(values, ", "), "CREATE INDEX a ON t (shared)", "CREATE INDEX b ON t (absent)")
		inMemory := hist.InMemory(new(hist.Store))
		for want, options := range map[string][]hist.Option{
			"two rows have the same key.*CREATE UNIQUE INDEX": {inMemory, hist.EveryRow("shared", "stamp")},
			"a key is NULL":                {inMemory, hist.EveryRow("absent", "stamp")},
			"the key price must be":        {inMemory, hist.EveryRow("price", "stamp")},
			"looking up the key missing":   {inMemory, hist.EveryRow("missing", "stamp")},
			"no time since 1970":           {inMemory, hist.EveryRow("id", "version")},
			"over the memory limit":        {inMemory, hist.EveryRow("id", "stamp"), hist.MemoryLimit(10_000)},
			"the slack must be":            {inMemory, hist.EveryRow("id", "stamp"), hist.Slack(-time.Second)},
			"names of a key and a stamp":   {inMemory, hist.EveryRow("id", "")},
			"needs a store: add hist.InMe": {hist.EveryRow("id", "stamp")},
		} {
			_, err := hist.Refresh(t.Context(), d.Bare(t), hist.Spec{Table: "t", Columns: []string{"price"}}, options...)
			if err == nil || !regexp.MustCompile(want).MatchString(err.Error()) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	})
}

package golden

import (
	"context"
	"database/sql"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

var record = flag.Bool("record", false, "record the transcripts from real servers")

func TestMain(m *testing.M) { testdb.Main(m) }

// A line of testdata/searches.txt is a statement, for the engines in its brackets
// or else for all. A SELECT may have arguments after " <- ", spelled as in a
// transcript, and ends in " !" if it is to have a report. The rest make the tables.
type line struct {
	sql    string
	args   []any
	report bool
}

func readLines(t *testing.T, engine string) (setUp []string, searches []line) {
	text, err := os.ReadFile(filepath.Join("testdata", "searches.txt"))
	if err != nil {
		t.Fatal(err)
	}
	for s := range strings.Lines(string(text)) {
		s = strings.TrimSpace(s)
		if rest, limited := strings.CutPrefix(s, "["); limited {
			engines, statement, _ := strings.Cut(rest, "] ")
			if !strings.Contains(engines, engine) {
				continue
			}
			s = statement
		}
		switch {
		case s == "" || s[0] == '#':
		case !strings.Contains(s, "sauna"):
			setUp = append(setUp, s)
		default:
			searches = append(searches, readSearch(t, s))
		}
	}
	return setUp, searches
}

func readSearch(t *testing.T, s string) (l line) {
	s, l.report = strings.CutSuffix(s, " !")
	l.sql, s, _ = strings.Cut(s, " <- ")
	for word := range strings.FieldsSeq(s) {
		v, err := parse(word)
		if err != nil {
			t.Fatal(err)
		}
		l.args = append(l.args, v)
	}
	return l
}

func TestTranscripts(t *testing.T) {
	for _, target := range testdb.Engines() {
		if target.Engine != testdb.MariaDB {
			t.Run(target.Engine, func(t *testing.T) { checkTranscript(t, target) })
		}
	}
}

func checkTranscript(t *testing.T, target testdb.Target) {
	path, c := filepath.Join("testdata", target.Engine+".golden"), new(conn)
	setUp, searches := readLines(t, target.Engine)
	if *record {
		d := target.New(t)
		d.Exec(t, setUp...)
		server, err := d.Bare(t).Conn(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		defer server.Close()
		c.server = server
	} else {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		c.recorded = strings.Split(strings.TrimSuffix(strings.ReplaceAll(string(text), "\r\n", "\n"), "\n"), "\n")
	}

	// The clock stands still, since a search heeds how long its statements take.
	synctest.Test(t, func(t *testing.T) {
		db := sql.OpenDB(driver.Wrap(c, wrapping.Dialect(target), driver.WithRecheck(time.Hour)))
		defer db.Close()
		for _, search := range searches {
			if err := run(db, c, target, search); err != nil {
				t.Fatalf("%s\n%v", search.sql, err)
			}
		}
	})
	if rest := c.upcoming(); rest != "" {
		t.Errorf("never sent: %s", rest)
	}
	if *record {
		if err := os.WriteFile(path, []byte(withoutPlaces(strings.Join(c.lines, "\n")+"\n")), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func run(db *sql.DB, c *conn, target testdb.Target, search line) error {
	ctx, report := context.Background(), new(relax.Report)
	if search.report {
		ctx, report = relax.WithReport(ctx)
	}
	if err := c.write(caseLine, search.sql); err != nil {
		return err
	}
	ids, err := oracle.IDs(db.QueryContext(ctx, target.Bind(search.sql), search.args...))
	if err != nil {
		return err
	}
	result := fmt.Sprint(ids)
	if search.report {
		result += fmt.Sprint(" ", report.Rows, " ", report.Columns)
	}
	return c.write(resultLine, result)
}

// throwaway matches the name of a test's database or folder.
var throwaway = regexp.MustCompile(`sauna_[a-z2-7]{12}\b|/[^'"]*/test\.db`)

// withoutPlaces makes a transcript the same wherever it was recorded.
func withoutPlaces(transcript string) string { return throwaway.ReplaceAllString(transcript, "test") }

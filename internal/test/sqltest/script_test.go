package sqltest

import (
	"context"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/lib/pq"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

// A script in testdata runs on a database of its own. Its lines are:
//
//	case NAME                  drops the tables t and u
//	needs QUERY                skips the rest of the case if that finds no row
//	STATEMENT [<- ARGS]
//	QUERY [<- ARGS] => IDS     the first column of the result
//	QUERY [<- ARGS] => error WORDS
//	rows: ...                  the last query's report, as describeRows spells it
//	columns: ...               the same for describeColumns
//	refresh COLUMN...          gathers statistics on t
//
// A line or a case that starts with [pg mysql] is only for those engines or
// targets; [my] means MySQL and MariaDB, and [!sqlite] all others. "strict "
// before a query runs it under relax.Strict. A ? is respelled for PostgreSQL,
// \n is a line end, and {timestamp} is each engine's type without a zone.
//
// ARGS are separated by " ; ": null, true, 5, 1.5, 'text', an RFC 3339 time,
// {a,b} for a pq.Array of strings, or name=ARG.
type step struct {
	line  int
	only  [2][]string // the case's and the line's own
	group string
	text  string
}

func readScript(t *testing.T, path string) []step {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var steps []step
	var current step
	for i, line := range strings.Split(string(text), "\n") {
		if line == "" || line[0] == '#' {
			continue
		}
		var only []string
		if line[0] == '[' {
			list, rest, _ := strings.Cut(line[1:], "] ")
			only, line = strings.Fields(list), rest
		}
		if name, ok := strings.CutPrefix(line, "case "); ok {
			current.group, current.only[0] = name, only
		}
		current.line, current.only[1], current.text = i+1, only, strings.ReplaceAll(line, `\n`, "\n")
		steps = append(steps, current)
	}
	return steps
}

func (s step) appliesTo(target testdb.Target) bool {
	if target == testdb.Native {
		target = targetNamed("pgx") // the lines for pgx hold for both ways to it
	}
	names := []string{target.Name, target.Engine, map[string]string{
		testdb.Postgres: "pg", testdb.MySQL: "my", testdb.MariaDB: "my",
	}[target.Engine]}
	for _, only := range s.only {
		listed := slices.ContainsFunc(only, func(o string) bool { return slices.Contains(names, strings.TrimPrefix(o, "!")) })
		if len(only) > 0 && listed == strings.HasPrefix(only[0], "!") {
			return false
		}
	}
	return true
}

func parseArg(t *testing.T, text string) any {
	if name, rest, named := strings.Cut(text, "="); named && text[0] != '\'' {
		return sql.Named(name, parseArg(t, rest))
	}
	switch {
	case text == "null":
		return nil
	case text == "true" || text == "false":
		return text == "true"
	case text[0] == '\'':
		return text[1 : len(text)-1]
	case text[0] == '{':
		return pq.Array(append([]string{}, strings.FieldsFunc(text[1:len(text)-1], func(r rune) bool { return r == ',' })...))
	}
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return n
	}
	if f, err := strconv.ParseFloat(text, 64); err == nil {
		return f
	}
	at, err := time.Parse(time.RFC3339Nano, text)
	if err != nil {
		t.Fatal(err)
	}
	if name, offset := at.Zone(); name == "" {
		at = at.In(time.FixedZone("XST", offset))
	}
	return at
}

func TestScripts(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.txt")
	if err != nil || len(paths) == 0 {
		t.Fatalf("found %v, %v", paths, err)
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".txt"), func(t *testing.T) {
			steps := readScript(t, path)
			testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
				r := runner{T: t, target: target, db: open(t, target)}
				for _, s := range steps {
					if s.appliesTo(target) {
						r.where = fmt.Sprintf("%s:%d (%s)", path, s.line, s.group)
						r.run(s.text)
					}
				}
			})
		})
	}
}

type runner struct {
	*testing.T
	target testdb.Target
	db     *sql.DB
	where  string
	report *relax.Report
	unfit  bool // the server lacks what the current case needs
}

func (r *runner) run(line string) {
	word, rest, _ := strings.Cut(line, " ")
	if r.unfit && word != "case" {
		return
	}
	switch word {
	case "needs":
		found, err := query(r.Context(), r.db, rest)
		if err != nil {
			r.Fatalf("%s: %v", r.where, err)
		}
		r.unfit = len(found.rows) == 0
		if r.unfit {
			r.Logf("%s: skipped on this server", r.where)
		}
	case "case":
		r.unfit = false
		exec(r, r.db, "DROP TABLE IF EXISTS t")
		exec(r, r.db, "DROP TABLE IF EXISTS u")
	case "rows:":
		r.compare("rows", describeRows(r.report), rest)
	case "columns:":
		r.compare("columns", describeColumns(r.report), rest)
	case "refresh":
		if _, err := hist.Refresh(r.Context(), r.db, hist.Spec{Table: "t", Columns: strings.Fields(rest)}); err != nil {
			r.Fatalf("%s: %v", r.where, err)
		}
	case "strict":
		r.statement(relax.Strict(r.Context()), rest)
	default:
		r.statement(r.Context(), line)
	}
}

func (r *runner) compare(what, got, want string) {
	if got != want {
		r.Errorf("%s: %s\n got %s\nwant %s", r.where, what, got, want)
	}
}

func (r *runner) statement(ctx context.Context, line string) {
	line, want, isQuery := strings.Cut(line, " =>")
	text, list, hasArgs := strings.Cut(line, " <- ")
	var args []any
	if hasArgs {
		for arg := range strings.SplitSeq(list, " ; ") {
			args = append(args, parseArg(r.T, arg))
		}
		if !strings.Contains(text, "$1") {
			text = r.target.Bind(text)
		}
	}
	if isQuery {
		r.search(ctx, text, args, strings.TrimSpace(want))
		return
	}
	timestamp := "datetime(6)"
	switch r.target.Engine {
	case testdb.Postgres:
		timestamp = "timestamp"
	case testdb.SQLite:
		timestamp = "datetime"
	}
	if _, err := r.db.Exec(strings.ReplaceAll(text, "{timestamp}", timestamp), args...); err != nil {
		r.Errorf("%s: %v", r.where, err)
	}
}

// search runs a query in a transaction with a report, and then outside one without.
func (r *runner) search(ctx context.Context, text string, args []any, want string) {
	ctx = steer.WithTrace(ctx, func(sent steer.Sent) { r.checkBound(sent.SQL, text, args) })
	tx, err := r.db.BeginTx(ctx, nil)
	if err != nil {
		r.Fatal(err)
	}
	var reporting context.Context
	reporting, r.report = relax.WithReport(ctx)
	got, err := query(reporting, tx, text, args...)
	accepted := r.accept(got, err, text, want)
	if _, usable := query(ctx, tx, "SELECT 1"); usable != nil && !isRefusal(err, "relaxed search failed") {
		r.Errorf("%s: the transaction is broken after: %v", r.where, err)
	}
	if err := tx.Rollback(); err != nil {
		r.Fatal(err)
	}
	if !accepted {
		return
	}
	again, err := query(ctx, r.db, text, args...)
	if r.accept(again, err, "without a report", want) && err == nil {
		r.checkReport(got, text)
		r.checkShape(ctx, got, text, args)
	}
}

func (r *runner) accept(got result, err error, what, want string) bool {
	ok := err == nil && got.ids() == want
	if words, refused := strings.CutPrefix(want, "error "); refused {
		ok = isRefusal(err, words)
	}
	if !ok {
		r.Errorf("%s: %s\n got %s, %v\nwant %s", r.where, what, got.ids(), err, want)
	}
	return ok
}

var placeholders = regexp.MustCompile(`[$?]\d+|sauna_rank\w*`)

// checkBound fails if an argument long enough to recognise is in the SQL.
func (r *runner) checkBound(sent, text string, args []any) {
	for _, arg := range args {
		s := fmt.Sprint(arg)
		if len(s) >= 5 && s != "false" && arg != nil && !strings.Contains(text, s) &&
			strings.Contains(placeholders.ReplaceAllString(sent, ""), s) {
			r.Errorf("%s: the argument %s is in %s", r.where, s, sent)
		}
	}
}

func (r *runner) checkReport(got result, text string) {
	report, exact := r.report, 0
	for i, row := range report.Rows {
		if row.Exact {
			exact++
		}
		if row.Exact != (len(row.Misses) == 0) || row.Exact != (i < report.Exact) || i > 0 && row.Distance < report.Rows[i-1].Distance {
			r.Errorf("%s: row %d is out of place in %s", r.where, i, describeRows(report))
		}
	}
	counts := strings.Contains(strings.ToLower(text), "count(")
	if !report.Annotated || report.Statements == 0 || exact != report.Exact ||
		report.Relaxed && !counts && len(report.Rows) != len(got.rows) {
		r.Errorf("%s: %d rows have the report %+v", r.where, len(got.rows), *report)
	}
}

// checkShape compares the columns with those of the strict statement.
func (r *runner) checkShape(ctx context.Context, got result, text string, args []any) {
	strict, err := query(relax.Strict(ctx), r.db, text, args...)
	if err != nil {
		r.Errorf("%s: the strict statement: %v", r.where, err)
	} else if !slices.Equal(got.columns, strict.columns) {
		r.Errorf("%s: got the columns %q, want %q", r.where, got.columns, strict.columns)
	}
}

package conformance

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
)

// A script is one case of a file of them. It starts without tables t and u. IDS
// is the first column of the result, WORD is part of a refusal, and \n, \r and \t
// are those characters. A case runs on one connection, which it may change with
// SET. WHERE is an engine, of which mysql includes MariaDB, or a target such as pgx.
//
//	case NAME [only WHERE...]
//	STATEMENT
//	QUERY => IDS
//	QUERY => error WORD
type script struct {
	name  string
	only  []string
	steps []step
}

type step struct {
	line    int
	sql     string
	isQuery bool
	want    string
}

func readScripts(t *testing.T, path string) []script {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	unescape := strings.NewReplacer(`\n`, "\n", `\r`, "\r", `\t`, "\t")
	var scripts []script
	for i, line := range strings.Split(string(text), "\n") {
		switch words := strings.Fields(line); {
		case len(words) == 0 || line[0] == '#':
		case words[0] == "case" && len(words) > 1:
			scripts = append(scripts, script{name: words[1], only: words[min(3, len(words)):]})
		case len(scripts) == 0:
			t.Fatalf("line %d comes before the first case", i+1)
		default:
			query, want, isQuery := strings.Cut(line, " =>")
			last := &scripts[len(scripts)-1]
			last.steps = append(last.steps, step{i + 1, unescape.Replace(query), isQuery, strings.TrimSpace(want)})
		}
	}
	if len(scripts) == 0 {
		t.Fatal("found no cases")
	}
	return scripts
}

func (s script) appliesTo(target testdb.Target) bool {
	if target == testdb.Native {
		target.Name = "pgx" // the cases for pgx hold for both ways to it
	}
	return len(s.only) == 0 || slices.Contains(s.only, target.Engine) || slices.Contains(s.only, target.Name) ||
		target.Engine == testdb.MariaDB && slices.Contains(s.only, testdb.MySQL)
}

// changesSession reports whether the case leaves a setting on its connection.
func (s script) changesSession() bool {
	return slices.ContainsFunc(s.steps, func(step step) bool {
		command, _, _ := strings.Cut(step.sql, " ")
		return strings.EqualFold(command, "SET") || strings.EqualFold(command, "PRAGMA")
	})
}

// A route is one of database/sql's ways to run a query.
type route func(ctx context.Context, db *sql.DB, query string) ([]int64, error)

var routes = map[string]route{
	"Query": func(ctx context.Context, db *sql.DB, query string) ([]int64, error) {
		return oracle.IDs(db.QueryContext(ctx, query))
	},
	"Prepare": func(ctx context.Context, db *sql.DB, query string) ([]int64, error) {
		stmt, err := db.PrepareContext(ctx, query)
		if err != nil {
			return nil, err
		}
		defer stmt.Close()
		first, err := oracle.IDs(stmt.QueryContext(ctx))
		if err != nil {
			return nil, err
		}
		second, err := oracle.IDs(stmt.QueryContext(ctx))
		if err == nil && !slices.Equal(first, second) {
			return nil, fmt.Errorf("got %v and then %v", first, second)
		}
		return second, err
	},
	"Tx": func(ctx context.Context, db *sql.DB, query string) ([]int64, error) {
		tx, err := db.BeginTx(ctx, nil)
		if err != nil {
			return nil, err
		}
		defer tx.Rollback()
		ids, err := oracle.IDs(tx.QueryContext(ctx, query))
		// Even a refusal must leave the transaction usable.
		if _, err := oracle.IDs(tx.QueryContext(ctx, "SELECT 1")); err != nil {
			return nil, fmt.Errorf("the transaction is broken: %w", err)
		}
		return ids, errors.Join(err, tx.Commit())
	},
	"Conn": func(ctx context.Context, db *sql.DB, query string) ([]int64, error) {
		conn, err := db.Conn(ctx)
		if err != nil {
			return nil, err
		}
		defer conn.Close()
		return oracle.IDs(conn.QueryContext(ctx, query))
	},
}

func TestCases(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join("testdata", "*.txt"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("found no files of cases: %v", err)
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".txt"), func(t *testing.T) { runScripts(t, path) })
	}
}

func runScripts(t *testing.T, path string) {
	scripts := readScripts(t, path)
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		// One pool serves all the cases, so that what it remembers of an
		// earlier table of the same name is put to the test too.
		db := target.New(t).Wrapped(t)
		db.SetMaxOpenConns(1)
		for _, s := range scripts {
			if s.appliesTo(target) {
				t.Run(s.name, func(t *testing.T) { s.run(t, db) })
			}
		}
	})
}

func (s script) run(t *testing.T, db *sql.DB) {
	if s.changesSession() {
		defer closeIdle(db)
	}
	for _, step := range append([]step{{sql: "DROP TABLE IF EXISTS t"}, {sql: "DROP TABLE IF EXISTS u"}}, s.steps...) {
		if !step.isQuery {
			if _, err := db.Exec(step.sql); err != nil {
				t.Fatalf("line %d: %v", step.line, err)
			}
			continue
		}
		for name, route := range routes {
			if ids, err := route(t.Context(), db, step.sql); !step.accepts(ids, err) {
				t.Errorf("line %d, by %s: %q\n got %v, %v\nwant %s", step.line, name, step.sql, ids, err, step.want)
			}
		}
	}
}

// closeIdle closes the pool's connection, so that the next case gets a new one.
func closeIdle(db *sql.DB) {
	db.SetMaxIdleConns(0)
	db.SetMaxIdleConns(1)
}

func (s step) accepts(ids []int64, err error) bool {
	if word, refused := strings.CutPrefix(s.want, "error "); refused {
		return isRefusal(err, word)
	}
	return err == nil && fmt.Sprint(ids) == "["+s.want+"]"
}

// isRefusal reports whether err is Sauna's and holds the word, in any letter case.
func isRefusal(err error, word string) bool {
	return err != nil && strings.HasPrefix(err.Error(), "sauna: ") &&
		strings.Contains(strings.ToLower(err.Error()), strings.ToLower(word))
}

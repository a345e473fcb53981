package sqlcheck

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlconn"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// A Database answers for columns and types. It is sent only statements that return no rows
// of the user's, or one value to tell a type by, each in a read-only transaction.
type Database struct {
	mu   sync.Mutex
	conn *sqlconn.Conn
}

// Connect takes a connection from db, until Close.
func Connect(ctx context.Context, db *sql.DB) (*Database, error) {
	conn, err := sqlconn.Open(ctx, db)
	if err != nil {
		return nil, err
	}
	return &Database{conn: conn}, nil
}

// Dialect returns the database's dialect.
func (d *Database) Dialect() dialect.Dialect { return d.conn.Dialect }

// Close returns the connection to its pool.
func (d *Database) Close() { d.conn.Close() }

// try calls probe in a transaction of its own. Rejection is the error of a probe that the
// server answered, and err is a failure of the connection.
func (d *Database) try(ctx context.Context, probe func(context.Context, dialect.Lookup) error) (rejection, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	tx, err := d.conn.SQL.BeginTx(ctx, &sql.TxOptions{ReadOnly: true})
	if err == nil {
		d.conn.Tx = tx
		rejection = probe(relax.Strict(ctx), d.conn.Lookup) // a probe may carry the annotation
		d.conn.Tx = nil
		err = tx.Rollback()
	}
	if err != nil {
		return nil, fmt.Errorf("asking the database: %w", err)
	}
	return rejection, nil
}

// checkSchema reports what the database rejects. It returns the relaxed columns' types, or nil.
func (r *reading) checkSchema(ctx context.Context, call *plan.Call, db *Database) (types []dialect.Type, err error) {
	rejection, err := db.try(ctx, func(ctx context.Context, lookup dialect.Lookup) (err error) {
		if types, err = call.Unresolved().ProbeTypes(ctx, lookup); err != nil || r.partial || len(r.src.Holes) > 0 {
			return err
		}
		whole := call.Unresolved()
		if _, err = whole.Args.Query(ctx, r.dialect, lookup, whole.EmptyProbe()); err != nil {
			return err
		}
		return r.probeSimilar(ctx, whole, lookup)
	})
	switch {
	case rejection == nil:
	case errors.As(rejection, new(*relax.RefusalError)):
		r.reportRefusal(max(offsetOf(rejection), 0), causeOf(rejection))
	default:
		for errors.Unwrap(rejection) != nil {
			rejection = errors.Unwrap(rejection)
		}
		cause := strings.TrimPrefix(oneLine(rejection.Error()), "ERROR: ")
		at := r.blame(call, cause)
		r.findings = slices.DeleteFunc(r.findings, func(f Finding) bool { return f.Offset == at && f.Kind == Misspelt })
		r.report(at, Schema, "the database rejects this statement: %s: correct it, or migrate the database", cause)
	}
	return types, err
}

// probeSimilar fails if similar(...) names a column that no table has. It cannot see beneath a derived table.
func (r *reading) probeSimilar(ctx context.Context, call *plan.Call, lookup dialect.Lookup) error {
	if slices.ContainsFunc(call.Select.Tables, func(t sqlparse.Table) bool { return !t.Plain || t.Within != nil }) {
		return nil
	}
	for _, column := range call.Metric.Columns {
		for _, text := range column.Similar {
			name, err := sqlparse.ParseName(text, r.dialect.Syntax())
			if err != nil {
				continue // the planner refuses it
			}
			_, err = call.Args.Query(ctx, r.dialect, lookup, call.With+"SELECT "+call.Quote(name)+" FROM "+call.From+" LIMIT 0")
			if err != nil && r.dialect.Classify(err) == dialect.UnknownColumn {
				return err
			}
		}
	}
	return nil
}

// culprit matches the name that a server's message is about.
var culprit = regexp.MustCompile(`(?i)(?:column|table|relation|function|near):? ["']?((?:[\pL\pN_$]+\.)*)([\pL\pN_$]+)`)

// blame returns the offset of the name that a server's message is about, or else that of the annotation.
func (r *reading) blame(call *plan.Call, message string) int {
	m := culprit.FindStringSubmatch(strings.ReplaceAll(message, "`", ""))
	if m == nil {
		return call.CommentStart(call.Annotation)
	}
	for i, column := range call.Columns {
		if !column.Renamed && strings.EqualFold(lastPart(column.Name), m[2]) {
			return r.columnOffset(call, i)
		}
	}
	for _, name := range []string{m[1] + m[2], m[2]} {
		if at := wordOffset(r.code, name); at >= 0 {
			return at
		}
		if at := wordOffset(r.text(call.Annotation), name); at >= 0 {
			return call.Annotation.Start + at
		}
	}
	return call.CommentStart(call.Annotation)
}

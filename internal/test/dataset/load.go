package dataset

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"
)

// Load creates the table, inserts its rows, builds a B-tree index on each list
// of columns given ("origin, dest"), and updates the planner's statistics.
// SQLite stores times as text, spelled by [Column.Format].
func Load(ctx context.Context, db *sql.DB, engine string, t *Table, indexes ...string) error {
	if _, err := db.ExecContext(ctx, t.CreateSQL(engine)); err != nil {
		return fmt.Errorf("dataset: creating %s: %w", t.Name, err)
	}
	if err := Insert(ctx, db, engine, t); err != nil {
		return err
	}
	var statements []string
	for i, columns := range indexes {
		statements = append(statements, fmt.Sprintf("CREATE INDEX %s_%d ON %s (%s)", t.Name, i+1, t.Name, columns))
	}
	analyze := "ANALYZE "
	if engine == "mysql" || engine == "mariadb" {
		analyze = "ANALYZE TABLE "
	}
	for _, s := range append(statements, analyze+t.Name) {
		if _, err := db.ExecContext(ctx, s); err != nil {
			return fmt.Errorf("dataset: %s: %w", s, err)
		}
	}
	return nil
}

// Insert adds the rows to the existing table, in one transaction.
func Insert(ctx context.Context, db *sql.DB, engine string, t *Table) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return fmt.Errorf("dataset: filling %s: %w", t.Name, err)
	}
	defer tx.Rollback()
	switch engine {
	case "postgres":
		err = insertArrays(ctx, tx, t)
	case "sqlite":
		err = insertValues(ctx, tx, t, 50) // modernc binds in quadratic time
	default:
		err = insertValues(ctx, tx, t, 10_000)
	}
	if err == nil {
		err = tx.Commit()
	}
	if err != nil {
		return fmt.Errorf("dataset: filling %s: %w", t.Name, err)
	}
	return nil
}

// insertArrays sends an array for each column, which unlike COPY is spelled the
// same on every PostgreSQL driver.
func insertArrays(ctx context.Context, tx *sql.Tx, t *Table) error {
	arrays := make([]string, len(t.Columns))
	for i, c := range t.Columns {
		arrays[i] = fmt.Sprintf("unnest($%d::text::%s[])", i+1, c.sqlType("postgres"))
	}
	insert := "INSERT INTO " + t.Name + " SELECT " + strings.Join(arrays, ", ")
	for rows := range slices.Chunk(t.Rows, 20_000) {
		args := make([]any, len(t.Columns))
		for i, c := range t.Columns {
			args[i] = arrayLiteral(c, i, rows)
		}
		if _, err := tx.ExecContext(ctx, insert, args...); err != nil {
			return err
		}
	}
	return nil
}

var arrayEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

func arrayLiteral(c Column, index int, rows []Row) string {
	elements := make([]string, len(rows))
	for i, row := range rows {
		elements[i] = "NULL"
		if row[index] != nil {
			elements[i] = `"` + arrayEscaper.Replace(c.Format(row[index])) + `"`
		}
	}
	return "{" + strings.Join(elements, ",") + "}"
}

// insertValues sends multi-row INSERTs of about the given number of parameters.
func insertValues(ctx context.Context, tx *sql.Tx, t *Table, parameters int) error {
	tuple := ",(" + strings.Repeat(",?", len(t.Columns))[1:] + ")"
	var stmt *sql.Stmt // closed with tx
	var args []any
	for rows := range slices.Chunk(t.Rows, max(1, parameters/len(t.Columns))) {
		if len(rows)*len(t.Columns) != len(args) {
			var err error
			stmt, err = tx.PrepareContext(ctx, "INSERT INTO "+t.Name+" VALUES "+strings.Repeat(tuple, len(rows))[1:])
			if err != nil {
				return err
			}
		}
		args = args[:0]
		for _, row := range rows {
			for i, value := range row {
				if c := t.Columns[i]; value != nil && c.Type.IsTime() {
					value = c.Format(value)
				}
				args = append(args, value)
			}
		}
		if _, err := stmt.ExecContext(ctx, args...); err != nil {
			return err
		}
	}
	return nil
}

package main

import (
	"context"
	"database/sql"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/dburl"
	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/dialect/engines"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

const statementHelp = urlHelp + `

SQL is one statement, or - to read it from standard input, or @FILE.

Each ARG fills a placeholder: $1, $2 on PostgreSQL and ? elsewhere. It takes the
type of what it is compared with. NULL is SQL's NULL, and text:VALUE is always
the text VALUE.`

// A statement is the URL SQL [ARG...] of a command line, ready to run.
type statement struct {
	db      *sql.DB // wrapped by Sauna
	dialect driver.Dialect
	sql     string
	args    []any

	// parsed is nil if the statement has no annotation.
	parsed *sqlparse.Statement

	// parts is set in place of parsed if sql holds several statements.
	parts []sqlparse.Span
}

// withStatement returns the RunE of a command that takes URL SQL [ARG...]. It
// connects, calls run and disconnects. The database is opened for writing only
// if writes is not nil and, once flags are parsed, points to true.
func (a *app) withStatement(writes *bool, run func(context.Context, *statement) error) func(*cobra.Command, []string) error {
	return a.withSQL(writes, false, run)
}

// withSQL is withStatement for a command that may take several statements.
func (a *app) withSQL(writes *bool, several bool, run func(context.Context, *statement) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, operands []string) error {
		if len(operands) > 1 && slices.ContainsFunc(operands[1:], misplacedURL) {
			return usagef("the URL comes first, and once; to pass one as an ARG, write text:URL")
		}
		if len(operands) < 2 {
			return usagef("%s needs a URL and a statement", cmd.Name())
		}
		u, err := parseURL(operands[0])
		if err != nil {
			return err
		}
		ctx, st := cmd.Context(), &statement{dialect: u.Dialect}
		if st.sql, err = a.readSQL(ctx, operands[1]); err != nil {
			return err
		}
		if several && st.split() {
			if len(operands) > 2 {
				return usagef("several statements take no arguments: write typical values in them")
			}
		} else if st.parsed, err = sqlparse.Parse(st.sql, st.engine().Syntax()); err != nil {
			return locate(err, st.sql)
		}
		if st.db, err = a.open(ctx, u, writes == nil || !*writes); err != nil {
			return err
		}
		defer st.db.Close()
		if err := st.bind(ctx, operands[2:]); err != nil {
			return locate(err, st.sql)
		}
		return locate(run(ctx, st), st.sql)
	}
}

// readOnly calls run in a read-only transaction.
func (st *statement) readOnly(ctx context.Context, run func(*sql.Tx) error) error {
	conn, err := st.db.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	if statement := st.engine().Traits().ReadOnlySession; statement != "" {
		if _, err := conn.ExecContext(ctx, statement); err != nil {
			return err
		}
	}
	tx, err := conn.BeginTx(ctx, &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return err
	}
	defer tx.Rollback()
	return run(tx)
}

// split sets parts, and reports whether there are several statements.
func (st *statement) split() bool {
	if parts := sqlparse.Split(st.sql, st.engine().Syntax()); len(parts) > 1 {
		st.parts = parts
	}
	return st.parts != nil
}

func misplacedURL(operand string) bool {
	return !strings.HasPrefix(operand, textPrefix) && dburl.Resembles(operand)
}

func (st *statement) engine() dialect.Dialect { return engines.Named(st.dialect.String()) }

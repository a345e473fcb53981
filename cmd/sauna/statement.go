package main

import (
	"bytes"
	"context"
	"database/sql"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/dburl"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// maxSQLFile bounds what is read as one statement.
const maxSQLFile = 16 << 20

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
}

// withStatement returns the RunE of a command that takes URL SQL [ARG...]. It
// connects, calls run and disconnects. The database is opened for writing only
// if writes is not nil and, once flags are parsed, points to true.
func (a *app) withStatement(writes *bool, run func(context.Context, *statement) error) func(*cobra.Command, []string) error {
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
		if st.parsed, err = sqlparse.Parse(st.sql, st.syntax()); err != nil {
			return err
		}
		if st.db, err = a.open(ctx, u, writes == nil || !*writes); err != nil {
			return err
		}
		defer st.db.Close()
		if err := st.bind(ctx, operands[2:]); err != nil {
			return err
		}
		return run(ctx, st)
	}
}

func misplacedURL(operand string) bool {
	return !strings.HasPrefix(operand, textPrefix) && dburl.Resembles(operand)
}

func (st *statement) syntax() sqlparse.Syntax {
	switch st.dialect {
	case driver.Postgres:
		return sqlparse.Postgres
	case driver.MySQL:
		return sqlparse.MySQL
	default:
		return sqlparse.SQLite
	}
}

// readSQL returns the statement that an operand is or names.
func (a *app) readSQL(ctx context.Context, operand string) (string, error) {
	var source io.Reader = strings.NewReader(operand)
	if path, ok := strings.CutPrefix(operand, "@"); ok {
		file, err := os.Open(path)
		if err != nil {
			return "", err
		}
		defer file.Close()
		source = file
	} else if operand == "-" {
		source = a.stdin
	}
	text, err := readAll(ctx, io.LimitReader(source, maxSQLFile+1))
	switch {
	case err != nil:
		return "", fmt.Errorf("reading the statement: %w", err)
	case len(text) > maxSQLFile:
		return "", fmt.Errorf("the statement is over the limit of %d MiB", maxSQLFile>>20)
	case bytes.IndexByte(text, 0) >= 0:
		return "", usagef("the statement holds a NUL byte: save it as UTF-8")
	case len(bytes.TrimSpace(text)) == 0:
		return "", usagef("the statement is empty")
	}
	return strings.TrimPrefix(string(text), "\ufeff"), nil
}

// readAll is io.ReadAll, but gives up on a silent terminal or pipe when ctx is done.
func readAll(ctx context.Context, r io.Reader) ([]byte, error) {
	var data []byte
	done := make(chan error, 1)
	go func() {
		var err error
		data, err = io.ReadAll(r)
		done <- err
	}()
	select {
	case err := <-done:
		return data, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

package golden

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
)

// A transcript has a line for each statement, argument list, header and row. The
// first character of a line says which it is.
const (
	caseLine      = "# "
	statementLine = "> "
	argumentsLine = "? "
	headerLine    = "= "
	rowLine       = "| "
	resultLine    = "! "
)

// A conn writes a transcript. It takes its answers from server or, if that is
// nil, from the transcript that it is to reproduce.
type conn struct {
	server   *sql.Conn
	recorded []string
	lines    []string
}

func (c *conn) Connect(context.Context) (driver.Conn, error) { return c, nil }
func (c *conn) Driver() driver.Driver                        { return nil }
func (c *conn) Close() error                                 { return nil }
func (c *conn) Begin() (driver.Tx, error)                    { return nil, errors.ErrUnsupported }
func (c *conn) Prepare(string) (driver.Stmt, error)          { return nil, errors.ErrUnsupported }

// upcoming returns the recorded line that the next one must equal.
func (c *conn) upcoming() string {
	if len(c.lines) >= len(c.recorded) {
		return ""
	}
	return c.recorded[len(c.lines)]
}

func (c *conn) write(kind, text string) error {
	line := kind + strings.ReplaceAll(text, "\n", `\n`)
	if want := c.upcoming(); c.server == nil && line != want {
		return fmt.Errorf("line %d differs:\n got %s\nwant %s", len(c.lines)+1, line, want)
	}
	c.lines = append(c.lines, line)
	return nil
}

func (c *conn) send(query string, named []driver.NamedValue) ([]any, error) {
	if err := c.write(statementLine, query); err != nil || len(named) == 0 {
		return nil, err
	}
	args := make([]any, len(named))
	for i, a := range named {
		args[i] = a.Value
	}
	return args, c.write(argumentsLine, spell(args))
}

func (c *conn) ExecContext(ctx context.Context, query string, named []driver.NamedValue) (driver.Result, error) {
	args, err := c.send(query, named)
	if err == nil && c.server != nil {
		_, err = c.server.ExecContext(ctx, query, args...)
	}
	return driver.RowsAffected(1), err
}

func (c *conn) QueryContext(ctx context.Context, query string, named []driver.NamedValue) (driver.Rows, error) {
	args, err := c.send(query, named)
	if err != nil {
		return nil, err
	}
	first := len(c.lines)
	if c.server != nil {
		err = c.record(ctx, query, args)
	}
	for strings.HasPrefix(c.upcoming(), headerLine) || strings.HasPrefix(c.upcoming(), rowLine) {
		c.lines = append(c.lines, c.upcoming())
	}
	if err != nil {
		return nil, err
	}
	return &rows{header: strings.Split(c.lines[first][len(headerLine):], "\t"), lines: c.lines[first+1:]}, nil
}

func (c *conn) record(ctx context.Context, query string, args []any) error {
	result, err := c.server.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer result.Close()
	columns, err := result.ColumnTypes()
	if err != nil {
		return err
	}
	header, values, targets := make([]string, len(columns)), make([]any, len(columns)), make([]any, len(columns))
	for i, column := range columns {
		header[i], targets[i] = fmt.Sprintf("%s:%.20q", column.DatabaseTypeName(), column.Name()), &values[i]
	}
	c.lines = append(c.lines, headerLine+strings.Join(header, "\t"))
	for result.Next() {
		if err := result.Scan(targets...); err != nil {
			return err
		}
		c.lines = append(c.lines, rowLine+spell(values))
	}
	return result.Err()
}

// spell writes values with their Go types.
func spell(values []any) string {
	words := make([]string, len(values))
	for i, value := range values {
		switch v := value.(type) {
		case nil:
			words[i] = "null"
		case string, []byte:
			words[i] = fmt.Sprintf("%T:%[1]q", v)
		case time.Time:
			words[i] = "time:" + v.Format(time.RFC3339Nano)
		default:
			words[i] = fmt.Sprintf("%T:%[1]v", v)
		}
	}
	return strings.ReplaceAll(strings.Join(words, "\t"), "[]uint8:", "bytes:")
}

func parse(word string) (driver.Value, error) {
	switch kind, text, _ := strings.Cut(word, ":"); kind {
	case "null":
		return nil, nil
	case "string":
		return strconv.Unquote(text)
	case "bytes":
		s, err := strconv.Unquote(text)
		return []byte(s), err
	case "time":
		return time.Parse(time.RFC3339Nano, text)
	case "bool":
		return strconv.ParseBool(text)
	case "int64":
		return strconv.ParseInt(text, 10, 64)
	case "uint64":
		return strconv.ParseUint(text, 10, 64)
	case "float32":
		f, err := strconv.ParseFloat(text, 32)
		return float32(f), err
	default:
		return strconv.ParseFloat(text, 64)
	}
}

type rows struct{ header, lines []string }

func (r *rows) Close() error { return nil }

func (r *rows) Columns() []string {
	names := make([]string, len(r.header))
	for i, column := range r.header {
		_, name, _ := strings.Cut(column, ":")
		names[i] = strings.Trim(name, `"`)
	}
	return names
}

func (r *rows) ColumnTypeDatabaseTypeName(i int) string {
	name, _, _ := strings.Cut(r.header[i], ":")
	return name
}

func (r *rows) Next(dest []driver.Value) (err error) {
	if len(r.lines) == 0 {
		return io.EOF
	}
	for i, word := range strings.Split(r.lines[0][len(rowLine):], "\t") {
		if dest[i], err = parse(word); err != nil {
			return err
		}
	}
	r.lines = r.lines[1:]
	return nil
}

package dialect

import (
	"database/sql/driver"
	"fmt"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// A marker is a NUL, a 1 and a three-byte index. A NUL in the caller's own
// text is doubled, so no text can pass for a marker.
const markerSize = 5

// A spelling is a marker with some text round it. The first few are made once,
// since every search needs them.
type spelling struct {
	before, after string
	first         [64]string
}

func newSpelling(before, after string) *spelling {
	s := &spelling{before: before, after: after}
	for i := range s.first {
		s.first[i] = before + marker(i) + after
	}
	return s
}

func (s *spelling) of(i int) string {
	if i < len(s.first) {
		return s.first[i]
	}
	return s.before + marker(i) + s.after
}

var bare = newSpelling("", "")

func marker(i int) string { return string([]byte{0, 1, byte(i >> 16), byte(i >> 8), byte(i)}) }

// Verbatim returns the caller's text ready to be composed with markers.
func Verbatim(text string) string { return strings.ReplaceAll(text, "\x00", "\x00\x00") }

// Args holds the values that composed SQL refers to. The zero Args is empty.
type Args struct {
	values []driver.Value

	// mustBind is true if some value is a caller's argument, or too large for a literal.
	mustBind bool
}

// NewArgs returns Args that start with values, and takes over the slice.
func NewArgs(values []driver.Value) *Args {
	return &Args{values: values, mustBind: len(values) > 0}
}

// WritesLiterals reports whether [Args.Finish] writes the values into the SQL.
// It does so for MySQL when the caller passed no arguments, since a statement
// with arguments is prepared, which a server may forbid and which ties a
// proxy's session to one connection.
func (a *Args) WritesLiterals(d Dialect) bool { return !a.mustBind && d.Syntax() == sqlparse.MySQL }

// Marker returns the marker of the value that was added ith, from 0.
func Marker(i int) string { return bare.of(i) }

// Bind adds a value and returns its marker, which may be used any number of times.
func (a *Args) Bind(v driver.Value) string { return a.bindAs(bare, v) }

func (a *Args) bindAs(s *spelling, v driver.Value) string {
	a.values = append(a.values, v)
	return s.of(len(a.values) - 1)
}

// Finish replaces the markers in sql with the dialect's placeholders, and
// returns the arguments that go with them. A value that sql does not use is
// left out. See also [Args.WritesLiterals].
func (a *Args) Finish(d Dialect, sql string) (string, []driver.NamedValue, error) {
	var b strings.Builder
	b.Grow(len(sql))
	args := make([]driver.NamedValue, 0, len(a.values))
	ordinals := make([]int32, len(a.values))
	syntax := d.Syntax()
	var digits [8]byte
	for {
		at := strings.IndexByte(sql, 0)
		if at < 0 {
			break
		}
		b.WriteString(sql[:at])
		if sql[at+1] == 0 {
			b.WriteByte(0)
			sql = sql[at+2:]
			continue
		}
		i := int(sql[at+2])<<16 | int(sql[at+3])<<8 | int(sql[at+4])
		sql = sql[at+markerSize:]
		if a.WritesLiterals(d) {
			if literal, ok := mysqlLiteral(a.values[i]); ok {
				b.WriteString(literal)
				continue
			}
		}
		if ordinals[i] == 0 || syntax == sqlparse.MySQL {
			if len(args) == syntax.MaxParams() {
				msg := fmt.Sprintf("the widened statement is over the engine's limit of %d parameters", syntax.MaxParams())
				return "", nil, &sqlparse.Error{Offset: -1, Msg: msg}
			}
			args = append(args, driver.NamedValue{Ordinal: len(args) + 1, Value: a.values[i]})
			ordinals[i] = int32(len(args))
		}
		if syntax == sqlparse.Postgres {
			b.WriteByte('$')
		} else {
			b.WriteByte('?')
		}
		if syntax != sqlparse.MySQL {
			b.Write(strconv.AppendInt(digits[:0], int64(ordinals[i]), 10))
		}
	}
	b.WriteString(sql)
	return b.String(), args, nil
}

package dialect

import (
	"context"
	"database/sql/driver"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// A marker is a NUL, a 1 and a three-byte index. A NUL in the caller's own
// text is doubled, so no text can pass for a marker.
const markerSize = 5

// A Spelling is the text round a marker, such as a cast. The first few markers
// are spelled in advance, so that binding a value allocates no string.
type Spelling struct {
	before, after string
	first         [64]string
}

// NewSpelling returns the Spelling that puts a marker between before and after.
func NewSpelling(before, after string) *Spelling {
	s := &Spelling{before: before, after: after}
	for i := range s.first {
		s.first[i] = before + marker(i) + after
	}
	return s
}

func (s *Spelling) of(i int) string {
	if i < len(s.first) {
		return s.first[i]
	}
	return s.before + marker(i) + s.after
}

var bare = NewSpelling("", "")

func marker(i int) string { return string([]byte{0, 1, byte(i >> 16), byte(i >> 8), byte(i)}) }

// Verbatim returns the caller's text ready to be composed with markers.
func Verbatim(text string) string { return strings.ReplaceAll(text, "\x00", "\x00\x00") }

// Args holds the values that composed SQL refers to. The zero Args is empty.
type Args struct {
	values []driver.Value

	// MustBind is true if some value is a caller's argument, or too large for a literal.
	MustBind bool
}

// NewArgs returns Args that start with values, and takes over the slice.
func NewArgs(values []driver.Value) *Args {
	return &Args{values: values, MustBind: len(values) > 0}
}

// WritesLiterals reports whether [Args.Finish] writes the values into the SQL.
// It does so where the dialect has literals and the caller passed no arguments.
// A statement with arguments is prepared, which a server may forbid and which
// ties a proxy's session to one connection.
func (a *Args) WritesLiterals(d Dialect) bool { return !a.MustBind && d.Traits().Literal != nil }

// Marker returns the marker of the value that was added ith, from 0.
func Marker(i int) string { return bare.of(i) }

// Bind adds a value and returns its marker, which may be used any number of times.
func (a *Args) Bind(v driver.Value) string { return a.BindAs(bare, v) }

// BindAs is Bind with the text of s round the marker.
func (a *Args) BindAs(s *Spelling, v driver.Value) string {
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
	syntax, traits := d.Syntax(), d.Traits()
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
			if literal, ok := traits.Literal(a.values[i]); ok {
				b.WriteString(literal)
				continue
			}
		}
		if ordinals[i] == 0 || traits.UnnumberedParams {
			if len(args) == syntax.MaxParams() {
				return "", nil, sqlparse.Errorf(-1, "the widened statement is over the engine's limit of %d parameters", syntax.MaxParams())
			}
			args = append(args, driver.NamedValue{Ordinal: len(args) + 1, Value: a.values[i]})
			ordinals[i] = int32(len(args))
		}
		if traits.DollarParams {
			b.WriteByte('$')
		} else {
			b.WriteByte('?')
		}
		if !traits.UnnumberedParams {
			b.Write(strconv.AppendInt(digits[:0], int64(ordinals[i]), 10))
		}
	}
	b.WriteString(sql)
	return b.String(), args, nil
}

// Query finishes sql and runs it through lookup.
func (a *Args) Query(ctx context.Context, d Dialect, lookup Lookup, sql string) (*Result, error) {
	sql, args, err := a.Finish(d, sql)
	if err != nil {
		return nil, err
	}
	return lookup(ctx, sql, args)
}

package dialect

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Indexing is the SQL of the indexes that serve a box on several columns.
//
// A grid is a B-tree whose leading keys are cells: whole numbers that grow with
// a column. A cube is a GiST index on the columns' coordinates. A search repeats
// its box in those terms. The repetition is true of every row in the box
// whatever indexes exist, so it can change the plan but not the answer.
//
// Users' databases hold these expressions, so their text must never change.
type Indexing interface {
	// IndexCatalog returns a statement that lists a table's indexes, for ReadIndexes.
	IndexCatalog(a *Args, schema, table string) string
	ReadIndexes(result *Result) []Index

	// Cell returns a column's cell on the axis, which is never NULL and never
	// an error. It returns "" if the engine cannot index that for the type.
	Cell(column string, t Type, axis Axis) string

	// CellIn returns the condition that a cell is one of those given.
	CellIn(a *Args, cell string, t Type, cells []int) string

	// PlainKey returns a column as a key of a B-tree, or "" if it cannot be one.
	PlainKey(column string, t Type) string

	// IndexRoom returns a statement whose one row, if any, says what indexes a
	// table can have: whether it is a view or the like, whether it is partitioned
	// in a way that matters, whether the server is MariaDB, the schema for the cube
	// extension if that is to be had, and whether it is installed.
	IndexRoom(a *Args, schema, table string) string

	// CreateIndex returns DDL that lets writers go on where the engine can, and
	// any that removes what a failure of it leaves behind. Blocks is true if
	// writers are sure to wait.
	CreateIndex(spec IndexSpec) (ddl, undo string, blocks bool)
}

// An IndexSpec describes an index to create. Its names are quoted, and Schema
// may be "". The keys are SQL.
type IndexSpec struct {
	Name, Schema, Table string
	Keys                []string
	IsCube, Partitioned bool
}

func (s *IndexSpec) inSchema(name string) string {
	if s.Schema == "" {
		return name
	}
	return s.Schema + "." + name
}

func (s *IndexSpec) keys() string { return " (" + strings.Join(s.Keys, ", ") + ")" }

// An Index is an index of a table, as far as Sauna can read it.
type Index struct {
	Name string
	Keys []Key

	// Cube is the schema of PostgreSQL's cube extension, if the keys are the
	// coordinates of a cube.
	Cube string

	// Walkable is true for a cube whose rows may be fetched nearest first.
	Walkable bool

	// Rows is the catalog's guess at the index's entries, or 0.
	Rows float64
}

// TableRows returns a guess at the size of a table that has these indexes, or 0.
func TableRows(indexes []Index) float64 {
	rows := 0.0
	for _, index := range indexes {
		rows = max(rows, index.Rows)
	}
	return rows
}

// HasKey reports whether one of the indexes has a key on the column.
func HasKey(indexes []Index, column string) bool {
	return column != "" && slices.ContainsFunc(indexes, func(index Index) bool {
		return slices.ContainsFunc(index.Keys, func(k Key) bool { return strings.EqualFold(k.Column, column) })
	})
}

// A Key is a column of an index, or a cell or coordinate of one.
type Key struct {
	// Column is "" for an expression that is not one of Sauna's.
	Column string

	// Axis is the zero Axis for a plain column.
	Axis Axis
}

// Equal reports whether two indexes are the same.
func (x Index) Equal(y Index) bool {
	return x.Name == y.Name && x.Cube == y.Cube && x.Walkable == y.Walkable && slices.Equal(x.Keys, y.Keys)
}

// An Axis maps the positions from Lo to Hi to coordinates from 1 up, in steps
// of Size. Other positions, and NULL, get those of the ends.
type Axis struct{ Lo, Hi, Size float64 }

// IsZero reports whether a is the zero Axis.
func (a Axis) IsZero() bool { return a.Size == 0 }

// Coordinate returns the coordinate of a position. Its whole part is the cell.
func (a Axis) Coordinate(position float64) float64 {
	return (min(max(position, a.Lo), a.Hi) - a.origin()) / a.Size
}

// origin lies a step below Lo, so that no quotient is small enough to underflow.
func (a Axis) origin() float64 { return a.Lo - a.Size }

// coordinate writes Coordinate in SQL.
func (a Axis) coordinate(d Dialect, position string, number func(float64) string) string {
	return "((" + d.Least(d.Greatest(position, number(a.Lo)), number(a.Hi)) + " - " + number(a.origin()) + ") / " + number(a.Size) + ")"
}

func decimal(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

func joinInts(values []int) string {
	var b []byte
	for i, v := range values {
		if i > 0 {
			b = append(b, ',')
		}
		b = strconv.AppendInt(b, int64(v), 10)
	}
	return string(b)
}

// indexTokens splits an index's definition as any of the catalogs prints it.
var indexTokens = regexp.MustCompile("\"(?:[^\"]|\"\")*\"|`(?:[^`]|``)*`|\\\\?'[^']*'|" +
	`[0-9][0-9.]*(?:[eE][+-]?[0-9]+)?|[\pL_][\pL\pN_$]*|::|\S`)

// splitKeys splits tokens at the commas that are outside any brackets.
func splitKeys(tokens []string) [][]string {
	var keys [][]string
	depth, start := 0, 0
	for i, t := range tokens {
		switch {
		case t == "(" || t == "[":
			depth++
		case t == ")" || t == "]":
			depth--
		case t == "," && depth == 0:
			keys, start = append(keys, tokens[start:i]), i+1
		}
	}
	return append(keys, tokens[start:])
}

// readKey recognises a plain column, or a cell or coordinate of one. A mistake
// here costs a useless condition and nothing more.
func readKey(tokens []string) Key {
	if len(tokens) == 1 {
		return Key{Column: unquote(tokens[0])}
	}
	var key Key
	var numbers []float64
	clamped := false
	for i, t := range tokens {
		word := strings.ToLower(t)
		if v, err := strconv.ParseFloat(strings.Trim(t, "'"), 64); err == nil && strings.ContainsAny(t, "0123456789") {
			if negated(tokens[:i]) {
				v = -v
			}
			numbers = append(numbers, v)
		} else if i+1 < len(tokens) && tokens[i+1] == "(" {
			clamped = clamped || word == "greatest" || word == "max"
		} else if key.Column == "" && i > 0 && isName(t) && tokens[i-1] != "::" && word != "case" && word != "when" {
			key.Column = unquote(t)
		}
	}
	n := len(numbers)
	if !clamped || n < 4 {
		return Key{}
	}
	a := Axis{Lo: numbers[n-4], Hi: numbers[n-3], Size: numbers[n-1]}
	if !(a.Size > 1e-30 && a.Hi > a.Lo && max(-a.Lo, a.Hi) < min(1e30, a.Size*1e12) && a.Coordinate(a.Hi) < 1e9) ||
		math.Abs(numbers[n-2]) != math.Abs(a.origin()) {
		return Key{}
	}
	key.Axis = a
	return key
}

// negated reports whether the tokens end in a minus sign, as in ", -" or MySQL's ", -(".
func negated(before []string) bool {
	n := len(before)
	if n > 0 && before[n-1] == "(" {
		n--
	}
	return n > 1 && before[n-1] == "-" && (before[n-2] == "," || before[n-2] == "(")
}

func isName(token string) bool {
	c := token[0]
	return c == '"' || c == '`' || c == '_' || c|0x20 >= 'a' && c|0x20 <= 'z' || c >= 0x80
}

func unquote(token string) string {
	if mark := token[:1]; len(token) > 1 && (mark == `"` || mark == "`") {
		return strings.ReplaceAll(token[1:len(token)-1], mark+mark, mark)
	}
	return token
}

// appendKey adds a key to the last index, which it starts if the name is new.
func appendKey(indexes []Index, name string, key Key, rows float64) []Index {
	if n := len(indexes); n == 0 || indexes[n-1].Name != name {
		indexes = append(indexes, Index{Name: name})
	}
	last := &indexes[len(indexes)-1]
	last.Keys, last.Rows = append(last.Keys, key), max(last.Rows, rows)
	return indexes
}

package dialect

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Indexing is the optional SQL of the indexes that serve a box on several columns.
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

	// Cell returns a column's cell in the binning, which is never NULL and never
	// an error. It returns "" if the engine cannot index that for the type.
	Cell(column string, t Type, binning Binning) string

	// CellIn returns the condition that a cell is one of those given.
	CellIn(a *Args, cell string, t Type, cells []int) string

	// PlainKey returns a column as a key of a B-tree, or "" if it cannot be one.
	PlainKey(column string, t Type) string

	// IndexSupport returns a statement whose one row, if any, says what indexes a
	// table can have. Its columns are whether it is a view or a foreign table,
	// whether it is partitioned in a way that matters, whether the server cannot
	// index expressions, the schema that has or could have the cube extension, and
	// whether that is installed.
	IndexSupport(a *Args, schema, table string) string

	// CreateIndex returns DDL that lets writers go on where the engine can.
	CreateIndex(spec IndexSpec) IndexDDL
}

// IndexDDL is the statements that create an index and drop it.
type IndexDDL struct {
	Create, Drop string

	// Concurrent is true if neither may run in a transaction. A failure of Create
	// can then leave an invalid index, which Drop removes.
	Concurrent bool

	// Blocks is true if writers are sure to wait.
	Blocks bool
}

// CubeIndexing is the optional SQL that creates a cube.
type CubeIndexing interface {
	// Coordinate returns a column's coordinate in the binning, or "" if that cannot be indexed.
	Coordinate(column string, t Type, binning Binning) string

	// CubeKey returns the index key that has the given coordinates, and the DDL
	// that installs the extension in the quoted schema.
	CubeKey(schema string, coordinates []string) (key, install string)
}

// ArrayIndexing is the SQL of the indexes on arrays, for an engine that has those.
type ArrayIndexing interface {
	// GINIndexes returns a statement that lists the names of the GIN indexes on a column.
	GINIndexes(a *Args, schema, table, column string) string
}

// An IndexSpec describes an index to create. Its names are quoted, and Schema
// may be "". The keys are SQL.
type IndexSpec struct {
	Name, Schema, Table string
	Keys                []string
	IsCube, IsGIN       bool
	Partitioned         bool
}

// InSchema qualifies a name with the table's schema.
func (s *IndexSpec) InSchema(name string) string {
	if s.Schema == "" {
		return name
	}
	return s.Schema + "." + name
}

// KeyList returns the keys in parentheses.
func (s *IndexSpec) KeyList() string { return " (" + strings.Join(s.Keys, ", ") + ")" }

// An Index is an index of a table, as far as Sauna can read it.
type Index struct {
	Name string
	Keys []Key

	// Cube is the schema of PostgreSQL's cube extension, if the keys are the
	// coordinates of a cube.
	Cube string

	// Walkable is true for a cube whose rows may be fetched nearest first.
	Walkable bool

	// Primary is true for the primary key, if a search can find rows by it.
	Primary bool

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

	// Binning is the zero Binning for a plain column.
	Binning Binning
}

// Equal reports whether two indexes are the same.
func (x Index) Equal(y Index) bool {
	return x.Name == y.Name && x.Cube == y.Cube && x.Walkable == y.Walkable && x.Primary == y.Primary && slices.Equal(x.Keys, y.Keys)
}

// A Binning maps the positions from Lo to Hi to coordinates from 1 up, in steps
// of Size. Other positions, and NULL, get those of the ends.
type Binning struct{ Lo, Hi, Size float64 }

// IsZero reports whether b is the zero Binning.
func (b Binning) IsZero() bool { return b.Size == 0 }

// Coordinate returns the coordinate of a position. Its whole part is the cell.
func (b Binning) Coordinate(position float64) float64 {
	return (min(max(position, b.Lo), b.Hi) - b.origin()) / b.Size
}

// origin lies a step below Lo, so that no quotient is small enough to underflow.
func (b Binning) origin() float64 { return b.Lo - b.Size }

// SQL writes Coordinate in SQL. Number spells a constant.
func (b Binning) SQL(d Dialect, position string, number func(float64) string) string {
	return "((" + d.Least(d.Greatest(position, number(b.Lo)), number(b.Hi)) + " - " + number(b.origin()) + ") / " + number(b.Size) + ")"
}

// PlainNumeral spells a double without an exponent.
func PlainNumeral(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

// JoinInts joins integers with commas.
func JoinInts(values []int) string {
	var b []byte
	for i, v := range values {
		if i > 0 {
			b = append(b, ',')
		}
		b = strconv.AppendInt(b, int64(v), 10)
	}
	return string(b)
}

// IndexTokens splits an index's definition as any of the catalogs prints it.
var IndexTokens = regexp.MustCompile("\"(?:[^\"]|\"\")*\"|`(?:[^`]|``)*`|\\\\?'[^']*'|" +
	`[0-9][0-9.]*(?:[eE][+-]?[0-9]+)?|[\pL_][\pL\pN_$]*|::|\S`)

// SplitKeys splits tokens at the commas that are outside any brackets.
func SplitKeys(tokens []string) [][]string {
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

// ReadKey recognises a plain column, or a cell or coordinate of one. If it is
// wrong, searches carry a useless condition but find the same rows.
func ReadKey(tokens []string) Key {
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
	b := Binning{Lo: numbers[n-4], Hi: numbers[n-3], Size: numbers[n-1]}
	if !(b.Size > 1e-30 && b.Hi > b.Lo && max(-b.Lo, b.Hi) < min(1e30, b.Size*1e12) && b.Coordinate(b.Hi) < 1e9) ||
		math.Abs(numbers[n-2]) != math.Abs(b.origin()) {
		return Key{}
	}
	key.Binning = b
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

// AppendKey adds a key to the last index, which it starts if the name is new.
func AppendKey(indexes []Index, name string, key Key, rows float64) []Index {
	if n := len(indexes); n == 0 || indexes[n-1].Name != name {
		indexes = append(indexes, Index{Name: name})
	}
	last := &indexes[len(indexes)-1]
	last.Keys, last.Rows = append(last.Keys, key), max(last.Rows, rows)
	return indexes
}

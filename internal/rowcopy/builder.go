package rowcopy

import (
	"database/sql/driver"
	"math"
	"slices"
)

// A Cell is a row's value in one column.
type Cell struct {
	// Position is NaN for NULL, and [Unknown] for a value that may meet any condition. In a
	// column of labels it is 0 for any other value, which is Label.
	Position float64
	Label    string
}

// A Builder gathers rows for a segment.
type Builder struct {
	schema  *Schema
	keys    keys
	columns []gathered

	checksums []uint32

	// labelBytes is the size of the distinct labels.
	labelBytes int64
}

// gathered holds one column's positions, or else its labels by spelling.
type gathered struct {
	positions []float64
	codes     []code
	spellings []string
	index     map[string]code
}

// NewBuilder returns a builder with room for so many rows.
func NewBuilder(schema *Schema, rows int) *Builder {
	b := &Builder{schema: schema, columns: make([]gathered, len(schema.Columns)), checksums: make([]uint32, 0, rows)}
	for i, c := range schema.Columns {
		switch c.Form {
		case Numbers:
			b.columns[i].positions = make([]float64, 0, rows)
		case Labels:
			b.columns[i] = gathered{codes: make([]code, 0, rows), spellings: make([]string, firstCode), index: map[string]code{}}
		case Absent:
		}
	}
	return b
}

// Add adds a row, which has a cell for each of the schema's columns.
func (b *Builder) Add(key driver.Value, cells []Cell) error {
	if err := b.keys.add(key); err != nil {
		return err
	}
	b.checksums = append(b.checksums, uint32(Checksum(key, cells)))
	for i := range b.columns {
		switch g := &b.columns[i]; b.schema.Columns[i].Form {
		case Numbers:
			g.positions = append(g.positions, cells[i].Position)
		case Labels:
			g.codes = append(g.codes, b.spell(g, cells[i]))
		case Absent:
		}
	}
	return nil
}

// spell returns the code of a label's spelling. Labels past the last code are unknown.
func (b *Builder) spell(g *gathered, cell Cell) code {
	if math.IsNaN(cell.Position) {
		return nullCode
	}
	c, seen := g.index[cell.Label]
	switch {
	case cell.Position != 0 || !seen && len(g.spellings) == maxCodes:
		return unknownCode
	case !seen:
		c = code(len(g.spellings))
		g.index[cell.Label], g.spellings = c, append(g.spellings, cell.Label)
		b.labelBytes += int64(len(cell.Label)) + 64
	}
	return c
}

// LastChecksum returns the low half of the checksum of the row that was added last.
func (b *Builder) LastChecksum() uint32 { return b.checksums[len(b.checksums)-1] }

// Len returns the number of rows.
func (b *Builder) Len() int { return b.keys.len() }

// Spellings returns the distinct labels of a column.
func (b *Builder) Spellings(column int) []string { return b.columns[column].spellings[firstCode:] }

// BytesPerRow returns about the most memory that a row with an integer key takes, from its
// being added until its segment is built.
func BytesPerRow(schema *Schema) int64 {
	const key, order, sorting, checksums = 2 * 8, 4, 8, 3 * 4 // the key twice, its place, one column's copy, and three checksums
	n := int64(key + order + sorting + checksums)
	for _, c := range schema.Columns {
		n += [...]int64{Absent: 3, Numbers: 8 + 3, Labels: 2 + 3}[c.Form] // as gathered, and then in the tree
	}
	return n
}

// PeakBytes returns about the most memory that it takes to build a segment of the rows so far.
func (b *Builder) PeakBytes() int64 {
	return int64(b.Len())*BytesPerRow(b.schema) + 2*int64(len(b.keys.data)) + 2*b.labelBytes
}

// HasUniqueKeys reports whether no two rows have the same key.
func (b *Builder) HasUniqueKeys() bool { return b.keys.areUnique() }

// Segment builds the tree. The builder cannot be used afterwards.
func (b *Builder) Segment() *Segment {
	n, width := b.Len(), len(b.columns)
	s := &Segment{width: width, codings: make([]coding, width), codes: make([]code, n*width)}
	for i := range b.columns {
		g := &b.columns[i]
		switch column := b.schema.Columns[i]; column.Form {
		case Numbers:
			s.codings[i] = codeNumbers(g.positions)
			for row, v := range g.positions {
				s.codes[row*width+i] = s.codings[i].ofNumber(v)
			}
		case Labels:
			var recoded []code
			s.codings[i], recoded = codeLabels(g.spellings, column.Collation)
			for row, c := range g.codes {
				s.codes[row*width+i] = recoded[c]
			}
		case Absent:
		}
		*g = gathered{}
	}
	s.keys = b.keys.inOrder(s.divide(n))
	slices.Sort(b.checksums)
	s.nodes, s.checksums = slices.Clone(s.nodes), slices.Clone(b.checksums) // with no room to spare
	s.summarize()
	return s
}

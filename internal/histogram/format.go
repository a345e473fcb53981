package histogram

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"math"
	"slices"
)

// Format 1 of the stored form has the fields below. Every later format keeps the magic
// and the number that follows it. A count is an unsigned varint, a float is a
// little-endian IEEE double, and text is a count of bytes followed by them.
//
//  1. The magic, then the format as a little-endian 32-bit number.
//  2. Flags, as a count: 1 if column names ignore case, 2 if there is a sample.
//  3. When it was gathered, as counts of seconds since 1970 and of nanoseconds.
//  4. The rows in the table, and α, as floats.
//  5. The count of columns. Then for each: its name as text; its flags as a count
//     (1 labelled, 2 labels ignore case and trailing spaces, 4 has frequencies); a float
//     of which all values are multiples, or 0; a count of labels, and each as text. With
//     frequencies: counts of the rows counted and of the values, then each value as text
//     with its count.
//  6. The tree: counts of rows and of nodes. Then for each node in preorder, the count
//     of rows in its left child, or 0 for a bucket.
//  7. With a sample, the rows, bucket by bucket, as a float for each column. Without one,
//     for each bucket and column, the least and greatest value as floats, and the count
//     of NULLs.
//  8. The CRC-32C of all that comes before, little-endian.
//
// A value is a number, seconds since 1970 or since midnight, 0 or 1 for a boolean, or a
// label's index. The index past the last label stands for any other label, and NaN for NULL.
const (
	magic = "SAUNAHST"

	// Format is the number of the stored form that Encode writes.
	Format = 1

	// MaxEncoded is the largest stored form. Even in base 64, it fits
	// MariaDB's default max_allowed_packet of 16 MiB.
	MaxEncoded = 7<<20 + 512<<10
)

// The errors that Decode wraps.
var (
	ErrCorrupt = errors.New("corrupt")
	ErrNewer   = errors.New("in a newer format")
)

// The flags of a tree, then of a column.
const (
	flagFoldNames = 1 << iota
	flagSample
)

const (
	flagLabelled = 1 << iota
	flagLoose
	flagCounts
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Encode returns the stored form of t.
func Encode(t *Tree) []byte {
	e := make(encoder, 0, 8*len(t.Sample)+4*len(t.Nodes)+1024)
	e = binary.LittleEndian.AppendUint32(append(e, magic...), Format)
	e.count(flagIf(t.FoldNames, flagFoldNames) | flagIf(t.Sample != nil, flagSample))
	e.large(max(t.Gathered.Unix(), 0))
	e.count(t.Gathered.Nanosecond())
	e.float(t.Rows)
	e.float(t.Alpha)
	e.count(len(t.Columns))
	for i := range t.Columns {
		e.column(&t.Columns[i])
	}
	e.count(t.Len())
	e.count(len(t.Nodes))
	for i, node := range t.Nodes {
		if node.Right == 0 {
			e.count(0)
		} else {
			e.count(t.Nodes[i+1].Len())
		}
	}
	if t.Sample == nil {
		e.buckets(t)
	}
	for _, v := range t.Sample {
		e.float(v)
	}
	return binary.LittleEndian.AppendUint32(e, crc32.Checksum(e, castagnoli))
}

func flagIf(set bool, flag int) int {
	if set {
		return flag
	}
	return 0
}

type encoder []byte

func (e *encoder) count(n int)     { *e = binary.AppendUvarint(*e, uint64(n)) }
func (e *encoder) large(n int64)   { *e = binary.AppendUvarint(*e, uint64(n)) }
func (e *encoder) float(v float64) { *e = binary.LittleEndian.AppendUint64(*e, math.Float64bits(v)) }

func (e *encoder) text(s string) {
	e.count(len(s))
	*e = append(*e, s...)
}

func (e *encoder) column(c *Column) {
	e.text(c.Name)
	e.count(flagIf(c.Labelled, flagLabelled) | flagIf(c.Loose, flagLoose) | flagIf(c.Counts != nil, flagCounts))
	e.float(c.Step)
	e.count(len(c.Labels))
	for _, label := range c.Labels {
		e.text(label)
	}
	if c.Counts == nil {
		return
	}
	e.large(c.Counted)
	e.count(len(c.Counts))
	for _, label := range slices.Sorted(maps.Keys(c.Counts)) {
		e.text(label)
		e.large(c.Counts[label])
	}
}

func (e *encoder) buckets(t *Tree) {
	for i, node := range t.Nodes {
		if node.Right != 0 {
			continue
		}
		for _, extent := range t.Extent(uint32(i)) {
			e.float(extent.Lo)
			e.float(extent.Hi)
			e.count(int(extent.Nulls))
		}
	}
}

// Decode reads a stored form. On any input its time and memory are linear in
// the input's length, and it keeps no reference to it.
func Decode(data []byte) (*Tree, error) {
	const header, trailer = len(magic) + 4, 4
	if len(data) < header+trailer || string(data[:len(magic)]) != magic {
		return nil, fmt.Errorf("%w: no header", ErrCorrupt)
	}
	format := binary.LittleEndian.Uint32(data[len(magic):])
	body, sum := data[:len(data)-trailer], data[len(data)-trailer:]
	switch {
	case format > Format:
		return nil, fmt.Errorf("%w: it is %d, and this release reads up to %d", ErrNewer, format, Format)
	case len(data) > MaxEncoded:
		return nil, fmt.Errorf("%w: over the limit of %d bytes", ErrCorrupt, MaxEncoded)
	case format == 0 || crc32.Checksum(body, castagnoli) != binary.LittleEndian.Uint32(sum):
		return nil, fmt.Errorf("%w: wrong checksum", ErrCorrupt)
	}
	d := decoder{rest: body[header:]}
	t := d.tree()
	d.require(len(d.rest) == 0, "length")
	if d.err != nil {
		return nil, d.err
	}
	return t, nil
}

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

// The stored form is described in docs/statistics.md. Every later format keeps
// the magic and the number that follows it.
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

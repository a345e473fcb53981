package rowcopy

import (
	"database/sql/driver"
	"encoding/binary"
	"hash/maphash"
	"math"
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
)

var checksumSeed = maphash.MakeSeed()

// Checksum tells whether a row has changed, within one process.
func Checksum(key driver.Value, cells []Cell) uint64 {
	b := make([]byte, 0, 256)
	if n, ok := key.(int64); ok {
		b = binary.LittleEndian.AppendUint64(b, uint64(n))
	} else {
		b = append(b, dialect.AsText(key)...)
	}
	for _, cell := range cells {
		b = append(binary.LittleEndian.AppendUint64(b, math.Float64bits(cell.Position)), cell.Label...)
	}
	return maphash.Bytes(checksumSeed, b)
}

// CountLacking returns how many of some rows the view has no version of, given the low
// halves of their checksums. It may miss one in 4,000 for each million rows that it has.
func (v *View) CountLacking(checksums []uint32) int {
	slices.Sort(checksums)
	for _, s := range v.Segments {
		held := s.checksums
		checksums = slices.DeleteFunc(checksums, func(sum uint32) bool {
			for len(held) > 0 && held[0] < sum {
				held = held[1:]
			}
			return len(held) > 0 && held[0] == sum
		})
	}
	return len(checksums)
}

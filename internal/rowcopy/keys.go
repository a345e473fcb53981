package rowcopy

import (
	"database/sql/driver"
	"errors"
	"hash/maphash"
	"math"
	"slices"
)

// The faults of a key.
var (
	ErrNullKey     = errors.New("a key is NULL")
	ErrRepeatedKey = errors.New("two rows have the same key")
	ErrKeyType     = errors.New("the keys are not all integers, all text or all bytes")
)

// keys holds the key of each row, as integers or else end to end in data.
type keys struct {
	integers []int64
	data     []byte
	ends     []uint32
	isText   bool
}

func (k *keys) len() int { return len(k.integers) + len(k.ends) }

func (k *keys) bytes() int64 { return int64(8*cap(k.integers) + cap(k.data) + 4*cap(k.ends)) }

func (k *keys) add(key driver.Value) error {
	switch key := key.(type) {
	case nil:
		return ErrNullKey
	case int64:
		if len(k.ends) == 0 {
			k.integers = append(k.integers, key)
			return nil
		}
	case string:
		if len(k.integers) == 0 && (k.isText || len(k.ends) == 0) {
			k.data, k.isText = append(k.data, key...), true
			return k.endKey()
		}
	case []byte:
		if len(k.integers) == 0 && !k.isText {
			k.data = append(k.data, key...)
			return k.endKey()
		}
	}
	return ErrKeyType
}

func (k *keys) endKey() error {
	if len(k.data) > math.MaxUint32 {
		return errors.New("the keys take more than 4 GiB")
	}
	k.ends = append(k.ends, uint32(len(k.data)))
	return nil
}

func (k *keys) span(row int) []byte {
	if row == 0 {
		return k.data[:k.ends[0]]
	}
	return k.data[k.ends[row-1]:k.ends[row]]
}

// at returns a row's key, as it is to be bound.
func (k *keys) at(row int) driver.Value {
	switch {
	case k.integers != nil:
		return k.integers[row]
	case k.isText:
		return string(k.span(row))
	}
	return slices.Clone(k.span(row))
}

// inOrder returns the keys of the given rows.
func (k *keys) inOrder(rows []uint32) keys {
	if k.integers != nil {
		sorted := keys{integers: make([]int64, len(rows))}
		for i, row := range rows {
			sorted.integers[i] = k.integers[row]
		}
		return sorted
	}
	sorted := keys{data: make([]byte, 0, len(k.data)), ends: make([]uint32, len(rows)), isText: k.isText}
	for i, row := range rows {
		sorted.data = append(sorted.data, k.span(int(row))...)
		sorted.ends[i] = uint32(len(sorted.data))
	}
	return sorted
}

// areUnique compares keys other than integers by a hash of 64 bits.
func (k *keys) areUnique() bool {
	all, seed := slices.Clone(k.integers), maphash.MakeSeed()
	for row := range k.ends {
		all = append(all, int64(maphash.Bytes(seed, k.span(row))))
	}
	slices.Sort(all)
	return len(slices.Compact(all)) == k.len()
}

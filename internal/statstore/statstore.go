// Package statstore reads and writes stored statistics: rows of sauna_stats,
// and histograms kept in memory.
package statstore

import (
	"context"
	"crypto/sha256"
	"database/sql/driver"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/histogram"
)

// MaxPerTable is how many of a table's histograms are read, newest first.
const MaxPerTable = 16

var generation atomic.Uint64

// Generation changes whenever this process has stored statistics, so that its
// own searches need not wait to find them.
func Generation() uint64 { return generation.Load() }

// Changed advances the [Generation].
func Changed() { generation.Add(1) }

// A Conn runs statements on one connection.
type Conn struct {
	Dialect dialect.Dialect
	Lookup  dialect.Lookup
}

// Query runs composed SQL.
func (c Conn) Query(ctx context.Context, a *dialect.Args, sql string) (*dialect.Result, error) {
	return a.Query(ctx, c.Dialect, c.Lookup, sql)
}

// Locate says where a table and its statistics are. Schema may be "". If the
// dialect has no statistics it returns the zero Place, which has no store to
// pass to the other methods.
func (c Conn) Locate(ctx context.Context, schema, table string) (dialect.Place, error) {
	stats, ok := c.Dialect.(dialect.Statistics)
	if !ok {
		return dialect.Place{}, nil
	}
	var a dialect.Args
	result, err := c.Query(ctx, &a, stats.Catalog(&a, schema, table))
	if err != nil {
		return dialect.Place{}, err
	}
	return dialect.ReadPlace(c.Dialect, result), nil
}

// A Key identifies a row of a store. Digests keep collations out of the comparison.
type Key struct{ Table, Columns string }

// TableKey returns the digest of a table's name.
func TableKey(p dialect.Place) string { return Digest(p.Schema, p.Table) }

// KeyOf returns the key of the histogram on some columns, in whatever order.
func KeyOf(p dialect.Place, columns []string, fold bool) Key {
	columns = slices.Clone(columns)
	for i := range columns {
		if fold {
			columns[i] = strings.ToLower(columns[i])
		}
	}
	slices.Sort(columns)
	return Key{TableKey(p), Digest(columns...)}
}

// Digest returns 32 hexadecimal digits that stand for a list of names.
func Digest(names ...string) string { return digest([]byte(strings.Join(names, "\x00"))) }

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:16])
}

// A Version names the contents of one row of a store.
type Version struct {
	Key
	Digest string
}

// Versions lists the histograms of a table, newest first.
func (c Conn) Versions(ctx context.Context, store, tableKey string) ([]Version, error) {
	var a dialect.Args
	result, err := c.Query(ctx, &a, "SELECT columns_key, version FROM "+store+" WHERE table_key = "+a.Bind(tableKey)+
		" ORDER BY gathered_ms DESC LIMIT "+strconv.Itoa(MaxPerTable))
	if err != nil {
		return nil, err
	}
	versions := make([]Version, len(result.Rows))
	for i, row := range result.Rows {
		versions[i] = Version{Key{tableKey, dialect.AsText(row[0])}, dialect.AsText(row[1])}
	}
	return versions, nil
}

// A Stored is one row of a store. Either Tree or Damage is nil.
type Stored struct {
	Version
	Size   int
	Tree   *histogram.Tree
	Damage error
}

// Fetch reads one histogram. It returns nil if there is none.
func (c Conn) Fetch(ctx context.Context, store string, key Key) (*Stored, error) {
	var a dialect.Args
	result, err := c.Query(ctx, &a, "SELECT version, data FROM "+store+
		" WHERE table_key = "+a.Bind(key.Table)+" AND columns_key = "+a.Bind(key.Columns))
	if err != nil || len(result.Rows) == 0 {
		return nil, err
	}
	data := asBytes(result.Rows[0][1])
	s := &Stored{Version: Version{key, dialect.AsText(result.Rows[0][0])}, Size: len(data)}
	s.Tree, s.Damage = histogram.Decode(data)
	return s, nil
}

// FetchPiece reads up to size bytes of a histogram, from the given offset. It
// reports false if that version is no longer stored.
func (c Conn) FetchPiece(ctx context.Context, store string, v Version, offset, size int) ([]byte, bool, error) {
	var a dialect.Args
	result, err := c.Query(ctx, &a, "SELECT substr(data, "+strconv.Itoa(offset+1)+", "+strconv.Itoa(size)+") FROM "+store+
		" WHERE table_key = "+a.Bind(v.Table)+" AND columns_key = "+a.Bind(v.Columns)+" AND version = "+a.Bind(v.Digest))
	if err != nil || len(result.Rows) == 0 {
		return nil, false, err
	}
	return asBytes(result.Rows[0][0]), true, nil
}

func asBytes(v driver.Value) []byte {
	if data, ok := v.([]byte); ok {
		return data
	}
	return []byte(dialect.AsText(v))
}

// Put replaces a histogram in one statement, so that no reader sees part of
// it. It returns the size of the stored form.
func (c Conn) Put(ctx context.Context, store string, p dialect.Place, t *histogram.Tree) (int, error) {
	data := histogram.Encode(t)
	if len(data) > histogram.MaxEncoded {
		return 0, fmt.Errorf("%d bytes are over the limit of %d: use fewer buckets or columns, or a smaller sample",
			len(data), histogram.MaxEncoded)
	}
	names, err := json.Marshal(t.Names())
	if err != nil {
		return 0, err
	}
	key := KeyOf(p, t.Names(), t.FoldNames)
	columns := []string{"table_key", "columns_key", "table_schema", "table_name", "column_names", "gathered_ms", "version", "data"}
	var a dialect.Args
	var values []string
	for _, v := range []driver.Value{key.Table, key.Columns, p.Schema, p.Table, string(names), t.Gathered.UnixMilli(), digest(data)} {
		values = append(values, a.Bind(v))
	}
	stats := c.Dialect.(dialect.Statistics)
	values = append(values, stats.Blob(&a, data))
	_, err = c.Query(ctx, &a, "INSERT INTO "+store+" ("+strings.Join(columns, ", ")+") VALUES ("+strings.Join(values, ", ")+") "+
		stats.Upsert(columns[:2], columns[2:]))
	return len(data), err
}

// An Entry is what a store says of a histogram without decoding it.
type Entry struct {
	Key
	Schema, Name string
	Names        []string
	GatheredMS   int64
}

// Entries lists a whole store.
func (c Conn) Entries(ctx context.Context, store string) ([]Entry, error) {
	result, err := c.Query(ctx, new(dialect.Args), "SELECT table_key, columns_key, table_schema, table_name, column_names, gathered_ms FROM "+
		store+" ORDER BY table_schema, table_name, column_names")
	if err != nil {
		return nil, err
	}
	entries := make([]Entry, len(result.Rows))
	for i, row := range result.Rows {
		text := func(i int) string { return dialect.AsText(row[i]) }
		ms, _ := dialect.AsFloat(row[5])
		e := Entry{Key: Key{text(0), text(1)}, Schema: text(2), Name: text(3), GatheredMS: int64(ms)}
		if json.Unmarshal([]byte(text(4)), &e.Names) != nil {
			e.Names = []string{text(4)}
		}
		entries[i] = e
	}
	return entries, nil
}

package refresh

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/rowcopy"
)

// A copiedTable is a table whose rows are copied, on one connection.
type copiedTable struct {
	*connection
	copying dialect.Copying
	place   dialect.Place
	quoted  string
}

func (t *copiedTable) quote(name string) string { return dialect.Verbatim(t.Dialect.Quote(name)) }

// identify returns what tells the table from another of its name, and what changes when it is rewritten.
func (t *copiedTable) identify(ctx context.Context) (identity, version string, err error) {
	var a dialect.Args
	result, err := t.Query(ctx, &a, t.copying.Identity(&a, t.place.Schema, t.place.Table))
	if err != nil || len(result.Rows) == 0 {
		return "", "", err
	}
	return dialect.AsText(result.Rows[0][0]), dialect.AsText(result.Rows[0][1]), nil
}

// types returns the types of some columns.
func (t *copiedTable) types(ctx context.Context, names ...string) ([]dialect.Type, error) {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = t.quoted + "." + t.quote(name)
	}
	result, err := t.Query(ctx, new(dialect.Args), t.Dialect.TypeProbe("", quoted, t.quoted))
	if err != nil {
		return nil, err
	}
	return t.Dialect.ReadTypes(result, len(names)), nil
}

// describe returns the schema of a copy, and what to warn of. It refuses a table whose
// copy could miss rows, or could not find them again.
func (t *copiedTable) describe(ctx context.Context, key, stamp string, columns []string) (schema *rowcopy.Schema, warnings []string, err error) {
	schema = &rowcopy.Schema{Place: t.place, FoldNames: t.Dialect.Traits().FoldsNames}
	types, err := t.types(ctx, columns...)
	if err != nil {
		return nil, nil, err
	}
	if schema.Key, err = t.describeKey(ctx, key); err != nil {
		return nil, nil, err
	}
	if schema.Stamp, err = t.describeStamp(ctx, stamp); err != nil {
		return nil, nil, err
	}
	if indexed, err := t.leadsIndex(ctx, stamp); err != nil {
		return nil, nil, err
	} else if !indexed {
		warnings = append(warnings, fmt.Sprintf("no index starts with the stamp %s, so each search reads the whole table: %s", stamp, t.indexDDL(stamp, false)))
	}
	for i, name := range columns {
		column := rowcopy.Column{Name: name, Type: types[i], Form: t.formOf(types[i])}
		if column.Form == rowcopy.Labels {
			column.Collation = t.probeCollation(ctx, column)
		}
		if column.Form == rowcopy.Absent {
			warnings = append(warnings, fmt.Sprintf("the copy cannot hold the type of %s, so the column does not narrow the candidates", name))
		}
		schema.Columns = append(schema.Columns, column)
	}
	return schema, warnings, ctx.Err()
}

func (t *copiedTable) describeKey(ctx context.Context, name string) (rowcopy.Column, error) {
	types, err := t.types(ctx, name)
	if err != nil {
		return rowcopy.Column{}, fmt.Errorf("looking up the key %s: %w", name, err)
	}
	if kind := types[0].Kind; kind == dialect.Float || kind == dialect.Decimal || kind.IsTime() || types[0].BitField {
		return rowcopy.Column{}, fmt.Errorf("the key %s must be an integer, text, bytes or a UUID", name)
	}
	indexed, err := t.leadsIndex(ctx, name)
	if err == nil && !indexed {
		err = fmt.Errorf("no index starts with the key %s, which must be a unique column of a table: %s", name, t.indexDDL(name, true))
	}
	return rowcopy.Column{Name: name, Type: types[0]}, err
}

func (t *copiedTable) describeStamp(ctx context.Context, name string) (rowcopy.Column, error) {
	types, err := t.types(ctx, name)
	if err != nil {
		ddl, _, _ := new(dialect.Args).Finish(t.Dialect, t.copying.AddStamp(t.quoted, t.quote(name)))
		return rowcopy.Column{}, fmt.Errorf("looking up the stamp %s (if it is missing, run %s; and have each write set it): %w", name, ddl, err)
	}
	stamp := rowcopy.Column{Name: name, Type: types[0]}
	switch kind := stamp.Type.Kind; {
	case kind == dialect.Integer || kind == dialect.Timestamp || kind == dialect.Instant:
	case t.Dialect.Traits().NoTimeTypes && kind != dialect.Date && kind != dialect.TimeOfDay:
		stamp.Type.Kind = dialect.Instant
	default:
		return stamp, fmt.Errorf("the stamp %s must be a timestamp, or an integer that counts from 1970", name)
	}
	return stamp, nil
}

func (t *copiedTable) leadsIndex(ctx context.Context, column string) (bool, error) {
	var a dialect.Args
	result, err := t.Query(ctx, &a, t.copying.LeadsIndex(&a, t.place.Schema, t.place.Table, column))
	return err == nil && len(result.Rows) > 0, err
}

// indexDDL returns the statement that indexes a column.
func (t *copiedTable) indexDDL(column string, unique bool) string {
	spec := dialect.IndexSpec{Name: t.quote(t.place.Table + "_" + column), Schema: t.quote(t.place.Schema), Table: t.quote(t.place.Table), Keys: []string{t.quote(column)}}
	if unique {
		spec.Name = t.quote(t.place.Table + "_" + column + "_unique")
	}
	ddl := t.Dialect.(dialect.Indexing).CreateIndex(spec).Create
	if unique {
		ddl = strings.Replace(ddl, "CREATE INDEX", "CREATE UNIQUE INDEX", 1)
	}
	ddl, _, _ = new(dialect.Args).Finish(t.Dialect, ddl)
	return ddl
}

// blameKey adds what to do to the fault of a key.
func (t *copiedTable) blameKey(key string, err error) error {
	if errors.Is(err, rowcopy.ErrRepeatedKey) || errors.Is(err, rowcopy.ErrNullKey) {
		return fmt.Errorf("%s cannot be the key, since %w: give each row its own value, and run %s", key, err, t.indexDDL(key, true))
	}
	return fmt.Errorf("%s cannot be the key, since %w", key, err)
}

func (t *copiedTable) formOf(typ dialect.Type) rowcopy.Form {
	switch kind := typ.Kind; {
	case typ.BitField || typ.IsZonedClock() || kind.IsTime() && t.Dialect.Traits().NoTimeTypes:
		return rowcopy.Absent
	case kind.IsNumber() || kind.IsTime() || kind == dialect.Bool:
		return rowcopy.Numbers
	case kind == dialect.Text || kind == dialect.Enum || typ.Reported == "UUID":
		return rowcopy.Labels
	}
	return rowcopy.Absent
}

// collationProbes are labels that collations take for equal in different ways. Those
// from plainProbes on differ only if it compares labels of ASCII letter by letter.
var collationProbes = [...]string{"a", "A", "a ", "a\x01", "ab", "a-b", "a b", "a.b", "01", "1", "c", "ch", "i", "j", "u", "v", "w", "y"}

const plainProbes = 4

// probeCollation has the server compare some labels as it would a column's. If that
// fails, nothing is known of the collation.
func (t *copiedTable) probeCollation(ctx context.Context, column rowcopy.Column) *rowcopy.Collation {
	if column.Type.Kind == dialect.Other {
		return &rowcopy.Collation{IsUUID: true}
	}
	if label := t.quote(column.Name); t.Dialect.Label(label, column.Type) != label {
		return &rowcopy.Collation{Bytewise: true} // it is compared by its labels' names
	}
	labels := "SELECT -1 AS i, " + t.quote(column.Name) + " AS v FROM " + t.quoted + " WHERE 1 = 0"
	for i, label := range collationProbes {
		labels += " UNION ALL SELECT " + strconv.Itoa(i) + ", '" + label + "'"
	}
	result, err := t.Query(ctx, new(dialect.Args), "SELECT dense_rank() OVER (ORDER BY v) FROM ("+labels+") sauna_labels ORDER BY i")
	if err != nil || len(result.Rows) != len(collationProbes) {
		return &rowcopy.Collation{}
	}
	ranks := make([]string, len(result.Rows))
	for i, row := range result.Rows {
		ranks[i] = dialect.AsText(row[0])
	}
	c := &rowcopy.Collation{FoldsCase: ranks[0] == ranks[1], Pads: ranks[0] == ranks[2], TellsBlobs: t.Dialect.Traits().DynamicTypes}
	c.Plain = len(slices.Compact(slices.Sorted(slices.Values(ranks[plainProbes:])))) == len(ranks)-plainProbes
	c.Bytewise = c.Plain && !c.FoldsCase && ranks[0] != ranks[3]
	return c
}

// classify has the server say which of a column's labels are equal, if the probe left that open.
func (t *copiedTable) classify(ctx context.Context, column rowcopy.Column, spellings []string) error {
	isOpen := func(label string) bool {
		_, known := column.Collation.Canonical(label)
		return !known
	}
	if !slices.ContainsFunc(spellings, isOpen) || len(spellings) > math.MaxInt16 {
		return nil
	}
	name := t.quote(column.Name)
	query, _, _ := new(dialect.Args).Finish(t.Dialect, "SELECT min("+name+"), dense_rank() OVER (ORDER BY min("+name+")) FROM "+t.quoted+
		" WHERE "+name+" IS NOT NULL GROUP BY "+t.copying.Bytes(name))
	classes := make(map[string]string, len(spellings))
	_, err := t.Each(ctx, query, nil, func(row []driver.Value) { classes[dialect.AsText(row[0])] = dialect.AsText(row[1]) })
	column.Collation.Classes = classes
	return err
}

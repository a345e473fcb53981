// Package hist gathers the statistics from which Sauna sizes a search's first
// box. Statistics make searches cheaper. They never change an answer, unless a
// column has the setting frequency or similar.
//
//	spec := hist.Spec{Table: "flights", Columns: []string{"origin", "price", "departs"}}
//	result, err := hist.Refresh(ctx, db, spec)
//
// The statistics go to the table sauna_stats, where running applications find
// them, or with [InMemory] to a [Store]. [Run] keeps them fresh.
//
// Statistics are an equi-depth histogram whose buckets keep a sample of the
// table's rows. The sample is a copy of real values, which row-level security on
// the table does not protect: see [Sample].
package hist

import (
	"context"
	"database/sql"
	"fmt"
	"math"
	"time"

	"github.com/sauna-sql/sauna/internal/histogram"
	"github.com/sauna-sql/sauna/internal/refresh"
	"github.com/sauna-sql/sauna/internal/statstore"
	"github.com/sauna-sql/sauna/relax"
)

// A Spec names one histogram. Names are written as in SQL, and may be quoted.
type Spec struct {
	// Table is a table or view, which may be qualified by its schema.
	Table string

	// Columns holds the columns that searches relax, and those on which they
	// have hard equalities. A table may have histograms on several sets of them.
	// The setting similar needs one that has its column and all that it lists.
	Columns []string
}

// Info describes one stored histogram.
type Info struct {
	Schema, Table string
	Columns       []string

	// Gathered is when its refresh began to read the table.
	Gathered time.Time

	// Size is that of its stored form, in bytes.
	Size int

	// Rows is the size of the table, which is an estimate for a large one.
	Rows int64

	// Sampled is the number of rows of which it keeps a copy.
	Sampled int

	Buckets int

	// Alpha is the trained parameter of [relax.BoxDynamic].
	Alpha float64

	// Damage says why searches ignore it: it is corrupt, or in a newer format.
	// Rows, Sampled, Buckets and Alpha are then 0.
	Damage error
}

func (i *Info) describe(t *histogram.Tree) {
	i.Gathered, i.Rows, i.Buckets, i.Alpha = t.Gathered, int64(math.Round(t.Rows)), t.Buckets(), t.Alpha
	i.Sampled = len(t.Sample) / len(t.Columns)
}

// A Result says what a refresh did.
type Result struct {
	Info

	// Skipped is true if the table was not read, because another refresh of the
	// same histogram was at work, or under [Run] had lately finished.
	Skipped bool

	// Warnings holds what was logged as such, in plain words.
	Warnings []string

	// Copy is set under [EveryRow].
	Copy *Copy

	// Statistics is the histogram, for the functions of package relax. If another
	// refresh was at work it is nil, and Info holds only names.
	Statistics relax.Statistics
}

// Refresh samples a table and replaces its histogram. It creates sauna_stats if
// need be. Searches see the old histogram or the new one, whole, whatever
// happens to the refresh. Of several refreshes at once, one does the work.
//
// The database may be wrapped by Sauna or bare. Refresh holds one connection.
func Refresh(ctx context.Context, db *sql.DB, spec Spec, options ...Option) (Result, error) {
	config := configure(spec, options)
	outcome, err := refresh.Run(ctx, db, spec.Table, spec.Columns, config)
	if err != nil {
		return Result{}, err
	}
	r := Result{
		Info:    Info{Schema: outcome.Schema, Table: outcome.Table, Columns: outcome.Columns, Size: outcome.Size},
		Skipped: outcome.Skipped, Warnings: outcome.Warnings,
	}
	if outcome.Tree != nil {
		r.describe(outcome.Tree)
		r.Statistics = outcome.Tree
	}
	if !config.EveryRow {
		return r, nil
	}
	loaded, err := refresh.NewFollower(db, spec.Table, spec.Columns, config).Load(ctx)
	if err != nil {
		return Result{}, err
	}
	r.Copy, r.Warnings = &Copy{Rows: loaded.Rows, Bytes: loaded.Bytes, Unstamped: loaded.Unstamped}, append(r.Warnings, loaded.Warnings...)
	return r, nil
}

// List describes what sauna_stats holds, in order of schema and table. The list
// is empty if db finds no such table that it may read.
func List(ctx context.Context, db *sql.DB) ([]Info, error) {
	var list []Info
	err := refresh.List(ctx, db, func(e statstore.Entry, stored *statstore.Stored) {
		info := Info{
			Schema: e.Schema, Table: e.Name, Columns: e.Names,
			Gathered: time.UnixMilli(e.GatheredMS), Size: stored.Size, Damage: stored.Damage,
		}
		if stored.Tree != nil {
			info.describe(stored.Tree)
		}
		list = append(list, info)
	})
	if err != nil {
		return nil, fmt.Errorf("sauna: listing statistics: %w", err)
	}
	return list, nil
}

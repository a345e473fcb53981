package refresh

import (
	"context"
	"database/sql/driver"
	"fmt"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/histogram"
)

// A gatherer reads one table.
type gatherer struct {
	*connection
	config *Config
	place  dialect.Place
	table  string // quoted
	fields []field

	isTable  bool // not a view or a foreign table
	warnings []string
}

// A field is a column of the table.
type field struct {
	name, quoted string
	declared     dialect.Type

	// measured is the type by which values become positions. It differs from
	// declared where inspect has found numbers or times.
	measured dialect.Type
}

func (f *field) labelled() bool {
	kind := f.measured.Kind
	return !kind.IsNumber() && !kind.IsTime() && kind != dialect.Bool
}

func (g *gatherer) gather(ctx context.Context, names []string) (*histogram.Tree, error) {
	started := time.Now()
	if err := g.probe(ctx, names); err != nil {
		return nil, err
	}
	r, chance, err := g.sample(ctx)
	if err != nil {
		return nil, err
	}
	g.config.report("building", 0, 0)
	t := g.config.Divide(r)
	t.Rows /= chance
	t.FoldNames, t.Gathered = g.Dialect.Traits().FoldsNames, started
	if err := g.count(ctx, t); err != nil {
		return nil, err
	}
	g.config.Finish(t)
	return t, ctx.Err()
}

// probe finds the columns' types with the statement that a search uses.
func (g *gatherer) probe(ctx context.Context, names []string) error {
	quoted := make([]string, len(names))
	for i, name := range names {
		// Without the qualifier, PostgreSQL takes the table's own name for a column.
		quoted[i] = g.table + "." + dialect.Verbatim(g.Dialect.Quote(name))
	}
	result, err := g.Query(ctx, new(dialect.Args), g.Dialect.TypeProbe("", quoted, g.table))
	if err != nil {
		return err
	}
	for i, t := range g.Dialect.ReadTypes(result, len(names)) {
		f := field{name: names[i], quoted: dialect.Verbatim(g.Dialect.Quote(names[i])), declared: t, measured: t}
		if g.Dialect.Traits().DynamicTypes && (t.Kind == dialect.Text || t.Kind == dialect.Untyped) {
			if err := g.inspect(ctx, &f); err != nil {
				return err
			}
		}
		g.fields = append(g.fields, f)
	}
	return nil
}

// inspect decides how to measure a column that may hold any type, by what most
// of its first values are.
func (g *gatherer) inspect(ctx context.Context, f *field) error {
	kinds := []dialect.Kind{dialect.Float, dialect.Instant, dialect.TimeOfDay}
	counts := []string{"count(*)"}
	for _, kind := range kinds {
		counts = append(counts, "count("+g.Dialect.Position("v", dialect.Type{Kind: kind})+")")
	}
	result, err := g.Query(ctx, new(dialect.Args), "SELECT "+strings.Join(counts, ", ")+
		" FROM (SELECT "+f.quoted+" AS v FROM "+g.table+" WHERE "+f.quoted+" IS NOT NULL LIMIT 1000)")
	if err != nil {
		return err
	}
	all, _ := dialect.AsFloat(result.Rows[0][0])
	for i, kind := range kinds {
		if n, _ := dialect.AsFloat(result.Rows[0][i+1]); n > all/2 {
			f.measured.Kind = kind
			break
		}
	}
	return nil
}

// size estimates the table's rows from the catalog. It counts them instead if the
// estimate is missing or small, since a stale, small estimate would make the
// sample read most of a large table.
func (g *gatherer) size(ctx context.Context, wanted float64) (rows float64, err error) {
	var a dialect.Args
	if survey := g.stats.Survey(&a, g.place.Schema, g.place.Table); survey != "" {
		result, err := g.Query(ctx, &a, survey)
		if err != nil {
			return 0, err
		}
		for _, row := range result.Rows {
			rows, _ = dialect.AsFloat(row[0])
			g.isTable = dialect.AsBool(row[1])
			g.warnOfRowSecurity(dialect.AsBool(row[2]), dialect.AsBool(row[3]))
		}
	}
	if rows > 2*wanted || g.config.Exact {
		return max(rows, 0), nil
	}
	count, err := g.Value(ctx, "SELECT count(*) FROM "+g.table)
	rows, _ = dialect.AsFloat(count)
	return rows, err
}

func (g *gatherer) warnOfRowSecurity(active, enabled bool) {
	if active {
		g.warnings = append(g.warnings, "row-level security is active: the statistics cover only the rows that this role sees")
	}
	if enabled && g.config.Memory == nil && g.config.keepsSample() {
		g.warnings = append(g.warnings, "row-level security does not protect the sampled rows in "+dialect.StatsTable+
			": limit who may read it, or keep no sample")
	}
}

// sample returns a uniform sample, and the chance that a row had of being offered to it.
func (g *gatherer) sample(ctx context.Context) (*histogram.Reservoir, float64, error) {
	const margin = 1.1 // the reservoir thins a sample that is too large
	wanted := g.config.RowsToRead(len(g.fields))
	g.config.report("sampling", 0, 0)
	rows, err := g.size(ctx, float64(wanted))
	if err != nil {
		return nil, 0, err
	}
	for {
		// Even for a small sample, enough rows are seen to tell the table's size.
		enough := max(float64(wanted), 4096)
		chance := min(margin*enough/max(rows, 1), 1)
		r, err := g.scan(ctx, chance, wanted, int64(rows*chance))
		if err != nil || chance == 1 || float64(r.Seen()) >= enough/2 {
			return r, chance, err
		}
		rows = float64(r.Seen()) / chance // the estimate was over twice too high, so sample again
	}
}

func (g *gatherer) scan(ctx context.Context, chance float64, wanted int, expected int64) (*histogram.Reservoir, error) {
	columns, list := make([]histogram.Column, len(g.fields)), make([]string, len(g.fields))
	for i, f := range g.fields {
		columns[i] = histogram.Column{Name: f.name, Labelled: f.labelled(), Loose: g.stats.LooseLabels(f.declared)}
		list[i] = f.quoted
		if !f.labelled() && f.measured.Kind != dialect.Bool {
			list[i] = dialect.SampledPosition(g.Dialect, f.quoted, f.measured)
		}
	}
	source := g.table
	if chance < 1 {
		source = g.stats.Sampled(g.table, chance, g.isTable)
	}
	query, _, err := new(dialect.Args).Finish(g.Dialect, "SELECT "+strings.Join(list, ", ")+" FROM "+source)
	if err != nil {
		return nil, err
	}
	r := histogram.NewReservoir(columns, wanted)
	_, err = g.Each(ctx, query, nil, func(row []driver.Value) {
		Offer(r, columns, row)
		if r.Seen()%4096 == 0 {
			g.config.report("sampling", r.Seen(), max(expected, r.Seen()))
		}
	})
	if err != nil {
		return nil, fmt.Errorf("sampling: %w", err)
	}
	g.config.report("sampling", r.Seen(), r.Seen())
	return r, nil
}

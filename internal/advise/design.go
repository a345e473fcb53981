package advise

import (
	"fmt"
	"hash/fnv"
	"math"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/migration"
)

const (
	// smallGroup is the most rows for which a plain B-tree is as good as any index.
	smallGroup = 20_000

	maxKeys = 16 // MySQL's limit
)

// design adds the best index for t to the advice.
func (s *advisor) design(t *table, advice *Advice) {
	measured := slices.DeleteFunc(slices.Clone(t.relaxed), func(c *column) bool { return c.spread() == 0 })
	slices.SortStableFunc(measured, func(a, b *column) int { return a.keyOrder() - b.keyOrder() })
	if len(t.equal) > 0 {
		advice.reason("The hard equalities come first (%s): they leave about %.0f of %.0f rows.", names(t.equal), t.group, t.rows)
	}
	gridded := slices.DeleteFunc(slices.Clone(measured), func(c *column) bool {
		return !measure.IsOrdered(c.measure) || s.engine.Cell(c.sql, c.typ, dialect.Binning{Hi: 1, Size: 1}) == ""
	})
	allGridded := len(gridded) == len(measured)
	gridded = gridded[:max(min(len(gridded), len(measured)-1, 2), 0)]
	switch {
	case len(t.days) > 0:
		advice.reason("A plain B-tree: searches repeat their range of days as a range of %s.", t.days[0].name)
	case len(measured) < 2:
		advice.reason("A plain B-tree is best: a box has at most one range to narrow.")
	case t.group <= smallGroup:
		advice.reason("A plain B-tree is as good as any index on so few rows.")
	case t.noExpressionIndexes:
		advice.reason("A plain B-tree, since MariaDB cannot index the expressions of a grid. " +
			"It narrows on its first range, and checks the others without reading rows.")
	case len(gridded) == 0:
		advice.reason("A plain B-tree, since the engine cannot index a grid on these types.")
	case t.cube != "" && len(t.equal) == 0 && allGridded:
		s.designCube(t, measured, advice)
		return
	default:
		s.designTree(t, measured, gridded, advice)
		return
	}
	s.designTree(t, measured, nil, advice)
}

// keyOrder sorts the columns of an index. Those that a box narrows most come
// first. Times come after other bounded columns, since new rows will in the end
// lie past the last cell.
func (c *column) keyOrder() int {
	w := c.measure.Info().Want
	switch {
	case c.measure.Info().Weight == 0 || math.IsInf(w[len(w)-1].Hi-w[0].Lo, 0):
		return 2
	case c.typ.Kind.IsTime():
		return 1
	}
	return 0
}

func (c *column) isWhole() bool { return c.typ.Kind == dialect.Integer }

func names(columns []*column) string {
	all := make([]string, len(columns))
	for i, c := range columns {
		all[i] = c.name
	}
	return strings.Join(all, ", ")
}

// binning returns one with the given step that covers the data. It adds room
// times the data's spread on each side and, for dates, up to twenty years at the end.
func (c *column) binning(step, room float64) dialect.Binning {
	lo, hi := c.quantile(0.001)-room*c.spread(), c.quantile(0.999)+room*c.spread()
	if c.typ.Kind.IsTime() && c.typ.Kind != dialect.TimeOfDay && c.typ.Kind != dialect.Duration {
		hi += min(20*365*86400, 1e6*step)
	}
	step = max(step, max(-lo, hi)/1e11, (hi-lo)/1e8, 1e-20)
	return dialect.Binning{
		Lo: significant(math.Floor(lo/step)*step, 14), Hi: significant((math.Floor(hi/step)+1)*step, 14), Size: step,
	}
}

// designTree advises a B-tree, which is a grid if any columns are gridded.
func (s *advisor) designTree(t *table, measured, gridded []*column, advice *Advice) {
	var index dialect.Index
	var keys []string
	add := func(c *column, binning dialect.Binning, sql string) {
		if key := (dialect.Key{Column: c.name, Binning: binning}); len(keys) < maxKeys && sql != "" && !slices.Contains(index.Keys, key) {
			index.Keys, keys = append(index.Keys, key), append(keys, sql)
		}
	}
	plain := func(columns []*column) {
		for _, c := range columns {
			add(c, dialect.Binning{}, s.engine.PlainKey(c.sql, c.typ))
		}
	}
	plain(slices.Concat(t.equal, t.days))
	for _, c := range gridded {
		step := significant(c.spread()/cellsFor(t.group, len(gridded)), 2)
		if c.isWhole() || c.typ.Kind.IsTime() {
			step = math.Ceil(step)
		}
		binning := c.binning(step, 0.05)
		add(c, binning, s.engine.Cell(c.sql, c.typ, binning))
	}
	rest := slices.DeleteFunc(slices.Clone(measured), func(c *column) bool { return slices.Contains(gridded, c) })
	plain(slices.Concat(rest, gridded, t.relaxed, t.ranged))
	if len(keys) == 0 {
		advice.Reasons = []string{"No index: the engine cannot index these columns."}
		return
	}
	if len(gridded) > 0 {
		advice.reason("A grid: cells of %s, then a range of %s. A plain B-tree would narrow on one range only. "+
			"Searches add the cells that their box touches, whatever their weights.", names(gridded), rest[0].name)
	}
	s.create(t, index, keys, advice)
}

// cellsFor returns how many cells each of a grid's columns is to have. A search
// pays for every combination of cells that its box touches, and for every row in
// them, so past half a million rows the combinations grow slowly.
func cellsFor(rows float64, columns int) float64 {
	const usualRows, usualCombinations = 500_000, 64 * 64
	growth := rows / usualRows
	combinations := usualCombinations * min(growth, math.Pow(growth, 0.15))
	return min(max(math.Pow(combinations, 1/float64(columns)), 8), 120)
}

// designCube advises a cube whose coordinates are in the search's own scales.
func (s *advisor) designCube(t *table, measured []*column, advice *Advice) {
	cubes := s.Dialect.(dialect.CubeIndexing) // only such a dialect names a schema for the extension
	index := dialect.Index{Cube: t.cube}
	var coordinates []string
	for _, c := range measured {
		step := c.spread() / 100
		if own := c.measure.Info().Scale / c.measure.Info().Weight; own > c.spread()/1e5 && own < c.spread()*10 {
			step = own
		}
		binning := c.binning(significant(step, 6), 10)
		index.Keys = append(index.Keys, dialect.Key{Column: c.name, Binning: binning})
		coordinates = append(coordinates, cubes.Coordinate(c.sql, c.typ, binning))
	}
	advice.reason("A cube on %s narrows on all of them at once, whatever the weights. "+
		"Searches with about these proportions and no hard filter read it nearest first.", names(measured))
	key, install := cubes.CubeKey(s.Dialect.Quote(t.cube), coordinates)
	s.create(t, index, []string{key}, advice)
	if len(advice.DDL) == 0 {
		return
	}
	if !t.hasCube {
		advice.DDL = slices.Insert(advice.DDL, 0, install)
	}
	advice.Steps = slices.Insert(advice.Steps, 0, migration.Step{
		Name: "sauna_cube", Notes: []string{"The extension stays on the way down, since other indexes may need it."}, Up: []string{install},
	})
}

func (s *advisor) create(t *table, index dialect.Index, keys []string, advice *Advice) {
	if i := slices.IndexFunc(t.indexes, func(have dialect.Index) bool { return serves(have, index) }); i >= 0 {
		advice.reason("Nothing to create: the index %s is of this kind already.", t.indexes[i].Name)
		return
	}
	s.add(t, dialect.IndexSpec{Keys: keys, IsCube: index.Cube != ""}, advice)
}

// add adds the DDL of an index on t, given its kind and its keys.
func (s *advisor) add(t *table, spec dialect.IndexSpec, advice *Advice) {
	d, hash := s.Dialect, fnv.New32a()
	fmt.Fprint(hash, t.name, spec.Keys)
	if spec.IsGIN {
		fmt.Fprint(hash, "gin")
	}
	step := migration.Step{Name: fmt.Sprintf("sauna_%.20s_%08x", migration.Word(t.name), hash.Sum32())}
	spec.Name, spec.Table, spec.Partitioned = d.Quote(step.Name), d.Quote(t.name), t.isPartitioned
	if t.schema != "" {
		spec.Schema = d.Quote(t.schema)
		step.Name += "_" + migration.DistinctWord(t.schema)
	}
	ddl := s.engine.CreateIndex(spec)
	step.Up, step.Down, step.NoTransaction = []string{ddl.Create}, []string{ddl.Drop}, ddl.Concurrent
	advice.DDL, advice.Steps = append(advice.DDL, ddl.Create), append(advice.Steps, step)
	if ddl.Blocks {
		advice.warn("Writers wait while this index is built: the engine has no other way for this table.")
	}
}

// serves reports whether an index starts with the wanted keys, with steps that
// are about the same.
func serves(have, want dialect.Index) bool {
	if (have.Cube == "") != (want.Cube == "") || len(have.Keys) < len(want.Keys) {
		return false
	}
	tolerance := 2.0
	if want.Cube != "" {
		tolerance = 1.1
	}
	return slices.EqualFunc(have.Keys[:len(want.Keys)], want.Keys, func(h, w dialect.Key) bool {
		return strings.EqualFold(h.Column, w.Column) && h.Binning.Size <= w.Binning.Size*tolerance && w.Binning.Size <= h.Binning.Size*tolerance
	})
}

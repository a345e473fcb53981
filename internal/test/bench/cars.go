package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/test/dataset"
)

const carsSet = "cars"

// A car is a row of the table that the forms search. Its key is its place, from 1.
type car struct {
	make, model, transmission, fuel       string
	year, price, mileage, mpg, engineSize float64
}

// formColumns are the columns that forms filter on.
var formColumns = []string{"make", "model", "year", "price", "transmission", "mileage", "fuel", "mpg", "engine_size"}

// readCars returns so many rows of ten copies of used_cars, or all of them for 0.
// Each row's price and mileage are moved by up to 2.5% and 5%.
func readCars(rows int) ([]car, error) {
	dir := os.Getenv("SAUNA_DATA")
	if dir == "" {
		return nil, errors.New("the forms need used_cars: set SAUNA_DATA")
	}
	source, err := dataset.Read(dir, "used_cars")
	if err != nil {
		return nil, err
	}
	r, size := newRand(1, 14), len(source.Rows)
	jitter := func(v any, share float64) float64 {
		return math.Round(float64(v.(int64)) * (1 + share*(2*r.Float64()-1)))
	}
	cars := make([]car, cmp.Or(rows, 10*size))
	for i := range cars {
		row := source.Rows[i*max(size, len(cars))/len(cars)%size]
		cars[i] = car{
			make: row[1].(string), model: row[2].(string), year: float64(row[3].(int64)), price: jitter(row[4], 0.025),
			transmission: row[5].(string), mileage: jitter(row[6], 0.05), fuel: row[7].(string),
			mpg: row[8].(float64), engineSize: row[9].(float64),
		}
	}
	return cars, nil
}

// loadCars returns the name of a copy of the cars, with four B-trees, an index on
// updated_at and statistics. Finish, if not nil, adds to a new copy.
func (d *database) loadCars(ctx context.Context, cars []car, copyName string, finish func(table string) error) (string, error) {
	name := fmt.Sprintf("cars_%d_%s", len(cars), copyName)
	return name, d.once(ctx, name, func() error {
		if err := d.insertCars(ctx, name, cars); err != nil {
			return err
		}
		for i, keys := range []string{"make, model, price", "price", "year", "mileage", "updated_at"} {
			if err := d.exec(ctx, fmt.Sprintf("CREATE INDEX %s_%d ON %[1]s (%[3]s)", name, i, keys)); err != nil {
				return err
			}
		}
		if err := d.analyze(ctx, name); err != nil {
			return err
		}
		if _, err := hist.Refresh(ctx, d.bare, hist.Spec{Table: name, Columns: formColumns}); err != nil || finish == nil {
			return err
		}
		if err := finish(name); err != nil {
			return err
		}
		return d.analyze(ctx, name)
	})
}

func (d *database) insertCars(ctx context.Context, name string, cars []car) error {
	t, err := dataset.Schema("used_cars")
	if err != nil {
		return err
	}
	t.Name, t.Columns = name, append(slices.Clone(t.Columns), dataset.Column{Name: "updated_at", Type: dataset.Timestamp})
	if err := d.exec(ctx, t.CreateSQL(d.Target.Engine)); err != nil {
		return err
	}
	id, longAgo := int64(0), time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	for chunk := range slices.Chunk(cars, 100_000) {
		t.Rows = t.Rows[:0]
		for _, c := range chunk {
			id++
			t.Rows = append(t.Rows, dataset.Row{
				id, c.make, c.model, int64(c.year), int64(c.price), c.transmission, int64(c.mileage), c.fuel, c.mpg, c.engineSize,
				longAgo.Add(time.Duration(id) * time.Second),
			})
		}
		if err := dataset.Insert(ctx, d.bare, d.Target.Engine, t); err != nil {
			return err
		}
	}
	return nil
}

// A carSearch is a form as a shopper fills it in. It works out its own answer by
// brute force, with no code of Sauna's.
type carSearch struct {
	cars []car

	// An empty label or a zero bound is a field left blank. Only make is a hard filter.
	make, model, fuel, transmission       string
	maxPrice, minYear, maxMileage, minMPG float64
	minEngine, maxEngine                  float64

	answer []int64
}

const (
	carsInList = 10
	labelMiss  = 2 // the distance of another label
)

// drawCarSearches returns solved forms that fewer than ten cars match.
func drawCarSearches(cars []car, n int, seed uint64) []*query {
	r := newRand(seed, 15)
	var queries []*query
	for len(queries) < n {
		if f := drawCarSearch(r, cars); f.matchesFew() {
			f.solve()
			queries = append(queries, &query{form: f})
		}
	}
	return queries
}

func drawCarSearch(r *rand.Rand, cars []car) *carSearch {
	c := cars[r.IntN(len(cars))]
	f := &carSearch{cars: cars, maxPrice: math.Round(c.price * (0.4 + 0.5*r.Float64()))}
	if r.Float64() < 0.7 {
		f.minYear = c.year + float64(r.IntN(3))
	}
	if r.Float64() < 0.7 {
		f.maxMileage = float64(5000 * (1 + r.IntN(10)))
	}
	if r.Float64() < 0.6 {
		f.make = c.make
	}
	if f.make != "" && r.Float64() < 0.5 {
		f.model = c.model
	}
	if r.Float64() < 0.5 {
		f.fuel = c.fuel
	}
	if r.Float64() < 0.67 {
		f.transmission = c.transmission
	}
	if r.Float64() < 0.25 {
		f.minMPG = float64(40 + r.IntN(31))
	}
	if r.Float64() < 0.25 {
		f.minEngine = float64(2+r.IntN(4)) / 2
		f.maxEngine = f.minEngine + 0.5
	}
	return f
}

func (f *carSearch) mileageScale() float64 { return max(f.maxMileage/4, 1000) }

// rank returns the square of a car's distance under weights=relative, or +Inf for another make.
func (f *carSearch) rank(c *car) (sum float64) {
	if f.make != "" && c.make != f.make {
		return math.Inf(1)
	}
	add := func(bound, gap, scale float64) {
		if bound != 0 && gap > 0 {
			sum += gap / scale * gap / scale
		}
	}
	add(f.maxPrice, c.price-f.maxPrice, f.maxPrice/10)
	add(f.minYear, f.minYear-c.year, 1)
	add(f.maxMileage, c.mileage-f.maxMileage, f.mileageScale())
	add(f.minMPG, f.minMPG-c.mpg, f.minMPG/10)
	add(f.minEngine, f.minEngine-c.engineSize, f.minEngine/10)
	add(f.maxEngine, c.engineSize-f.maxEngine, f.maxEngine/10)
	for _, pair := range [...][2]string{{f.model, c.model}, {f.fuel, c.fuel}, {f.transmission, c.transmission}} {
		if pair[0] != "" && pair[0] != pair[1] {
			sum += labelMiss * labelMiss
		}
	}
	return sum
}

func (f *carSearch) matchesFew() bool {
	matches := 0
	for i := 0; i < len(f.cars) && matches < carsInList; i++ {
		if f.rank(&f.cars[i]) == 0 {
			matches++
		}
	}
	return matches < carsInList
}

// solve measures every car.
func (f *carSearch) solve() {
	type entry struct {
		rank, price float64
		id          int64
	}
	order := func(a, b entry) int {
		return cmp.Or(cmp.Compare(a.rank, b.rank), cmp.Compare(a.price, b.price), cmp.Compare(a.id, b.id))
	}
	var list []entry
	for i := range f.cars {
		e := entry{f.rank(&f.cars[i]), f.cars[i].price, int64(i + 1)}
		if !math.IsInf(e.rank, 1) && (len(list) < carsInList || e.rank <= list[carsInList-1].rank) {
			at, _ := slices.BinarySearchFunc(list, e, order)
			list = slices.Insert(list, at, e)
			list = list[:min(len(list), carsInList)]
		}
	}
	f.answer = nil
	for _, e := range list {
		f.answer = append(f.answer, e.id)
	}
}

// check compares a list with the answer. A car may stand in for another only if
// rounding could have put them in either order.
func (f *carSearch) check(ids []int64) error {
	right := len(ids) == len(f.answer)
	for i := 0; right && i < len(ids); i++ {
		if ids[i] < 1 || ids[i] > int64(len(f.cars)) || slices.Contains(ids[:i], ids[i]) {
			right = false
		} else if got, want := &f.cars[ids[i]-1], &f.cars[f.answer[i]-1]; got != want {
			right = f.rank(want) > 0 && *got != *want && math.Abs(f.rank(got)-f.rank(want)) <= 1e-9*f.rank(want)
		}
	}
	if !right {
		text, args := f.annotated(carsSet)
		return fmt.Errorf("wrong answer for %s with %v: got %v, want %v", text, args, ids, f.answer)
	}
	return nil
}

// A carField is a relaxed filter of a form, with what it adds to the rank in SQL.
type carField struct {
	column, condition, rank string
	args, rankArgs          []any
}

// fields spells the filled fields. Double is the placeholder of a double.
func (f *carSearch) fields(double string) (fields []carField) {
	miss := func(gap string) string { return "power(greatest(" + gap + ", 0) / " + double + ", 2)" }
	bound := func(column, operator string, value any, at, scale float64) {
		gap := column + " - " + double
		if operator == ">=" {
			gap = double + " - " + column
		}
		if at != 0 {
			fields = append(fields, carField{column, column + " " + operator + " ?", miss(gap), []any{value}, []any{at, scale}})
		}
	}
	label := func(column, value string) {
		if value != "" {
			rank := fmt.Sprintf("CASE WHEN %s = ? THEN 0 ELSE %d END", column, labelMiss*labelMiss)
			fields = append(fields, carField{column, column + " = ?", rank, []any{value}, []any{value}})
		}
	}
	bound("price", "<=", int64(f.maxPrice), f.maxPrice, f.maxPrice/10)
	bound("year", ">=", int64(f.minYear), f.minYear, 1)
	bound("mileage", "<=", int64(f.maxMileage), f.maxMileage, f.mileageScale())
	label("model", f.model)
	label("fuel", f.fuel)
	label("transmission", f.transmission)
	bound("mpg", ">=", f.minMPG, f.minMPG, f.minMPG/10)
	if lo, hi := f.minEngine, f.maxEngine; lo != 0 {
		rank := miss(double+" - engine_size") + " + " + miss("engine_size - "+double)
		fields = append(fields, carField{"engine_size", "engine_size BETWEEN ? AND ?", rank, []any{lo, hi}, []any{lo, lo / 10, hi, hi / 10}})
	}
	return fields
}

// hard returns the hard filter, if there is one.
func (f *carSearch) hard() (terms []string, args []any) {
	if f.make == "" {
		return nil, nil
	}
	return []string{"make = ?"}, []any{f.make}
}

// annotated spells the application's statement.
func (f *carSearch) annotated(table string) (text string, args []any) {
	var columns []string
	terms, args := f.hard()
	for _, field := range f.fields("") {
		columns, terms, args = append(columns, field.column), append(terms, field.condition), append(args, field.args...)
	}
	return fmt.Sprintf("SELECT /* sauna weights=relative relax(%s) */ * FROM %s WHERE %s ORDER BY price, id LIMIT %d",
		strings.Join(columns, ", "), table, strings.Join(terms, " AND "), carsInList), args
}

// ranking spells the statement that ranks the cars which pass a condition and the hard filter.
func (f *carSearch) ranking(table, double, condition string, conditionArgs ...any) (text string, args []any) {
	terms, args := f.hard()
	terms, args = append(terms, condition), append(args, conditionArgs...)
	var squares []string
	for _, field := range f.fields(double) {
		squares, args = append(squares, field.rank), append(args, field.rankArgs...)
	}
	return fmt.Sprintf("SELECT * FROM %s WHERE %s ORDER BY %s, price, id LIMIT %d",
		table, strings.Join(terms, " AND "), strings.Join(squares, " + "), carsInList), args
}

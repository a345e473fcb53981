package query_test

import (
	"reflect"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/driver/query/testdata/frozen"
	"github.com/sauna-sql/sauna/internal/config"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestFirstReleasesBuilder(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, "CREATE TABLE flats (id bigint, floor integer, rent double precision, free date, energy char(1), area varchar(9))",
			`INSERT INTO flats VALUES (1, 1, 900, '2027-03-01', 'A', 'north'), (2, 2, 1025, '2027-03-01', 'C', 'north'),
			(3, 3, 800, '2027-03-01', 'B', 'east'), (4, NULL, 700, '2027-03-01', 'A', 'north'), (5, 1, 700, '2027-03-01', 'A', 'south')`)
		q := frozen.NewFlatQuery().RentAtMost(1000).RentWeight(4).EnergyAtLeast("B").AreaIn("north").FloorIsNotNull().
			FreeLessThan(time.Date(2027, 4, 1, 0, 0, 0, 0, time.UTC)).Where("id < ?", 9).OrderByRentDesc().N(4).Offset(1).Limit(5)
		db := d.Wrapped(t)
		found, err := q.Find(t.Context(), db)
		var got [][2]float64
		for _, m := range found.Matches {
			got = append(got, [2]float64{float64(m.Row.ID), m.Distance})
		}
		if want := [][2]float64{{3, 2}, {2, 3}}; err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %v, %v; want %v", got, err, want)
		}
		if n, err := q.Count(t.Context(), db); n != 3 || err != nil {
			t.Errorf("Count = %d, %v; want 3", n, err)
		}
	})
}

func TestFirstReleasesConfig(t *testing.T) {
	want := &config.Config{Source: "frozen.Flat", Table: "flats", Metric: frozen.FlatMetric, Filters: []string{"floor"}}
	if got, err := config.Load("testdata/frozen/flat.sauna.json"); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
}

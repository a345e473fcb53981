package sqltest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/advise"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// A ladder is a column whose ith row holds the ith of some evenly spaced values,
// so that the right answer to a search can be counted in steps.
type ladder struct {
	column, sqlType string
	value, amount   func(steps int) string
}

func ladders(engine string) []ladder {
	tenthsFrom := func(start int) func(int) string {
		return func(i int) string { return strconv.FormatFloat(float64(start+i)/10, 'f', 1, 64) }
	}
	all := []ladder{
		{"d", "double precision", tenthsFrom(-3000), tenthsFrom(0)},
		{"far", "double precision", tenthsFrom(1e9), tenthsFrom(0)},
		{"f", "float4", tenthsFrom(-100), tenthsFrom(0)},
		{"big", "bigint", func(i int) string { return strconv.FormatInt(9223372036854700000+int64(i), 10) }, strconv.Itoa},
	}
	switch engine {
	case testdb.Postgres:
		minutes := func(i int) string { return fmt.Sprintf("'%d minutes'", i) }
		all = append(all, ladder{"takes", "interval", minutes, func(i int) string { return fmt.Sprint(i, "m") }})
	case testdb.MySQL, testdb.MariaDB:
		all = append(all, ladder{"bits", "bit(16)", strconv.Itoa, strconv.Itoa})
	}
	return all
}

// search returns a random search of the ladder, and the ids that it must find.
func (l ladder) search(r *rand.Rand, rows int) (text string, want []string) {
	lo, limit := r.IntN(rows-20), 1+r.IntN(7)
	hi, term := lo, l.column+" = "+l.value(lo)
	isList := false
	switch r.IntN(3) {
	case 0:
		hi = lo + 1 + r.IntN(5)
		term = l.column + " BETWEEN " + l.value(lo) + " AND " + l.value(hi)
	case 1:
		hi, isList = lo+1+r.IntN(19), true
		term = l.column + " IN (" + l.value(lo) + ", " + l.value(hi) + ")"
	}
	under, over, direction := limit, limit, ""
	switch r.IntN(3) {
	case 0:
		under, direction = 0, " up"
	case 1:
		over, direction = 0, " down"
	}
	near := func(i, lo, hi int) bool { return i >= lo-under && i <= hi+over }
	for i := range rows {
		if near(i, lo, lo) || near(i, hi, hi) || !isList && near(i, lo, hi) {
			want = append(want, strconv.Itoa(i))
		}
	}
	within, setting := "", " max="+l.amount(limit)
	if r.IntN(3) == 0 {
		within, setting = fmt.Sprint(" within=", limit), " scale="+l.amount(1)
	}
	return "SELECT /* sauna n=60" + within + " relax(" + l.column + setting + direction + ", id weight=0) */ id FROM t WHERE " +
		term + " AND id >= 0", want
}

func TestLimitsHoldTheirEdges(t *testing.T) {
	const rows = 6000
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		all := ladders(target.Engine)
		columns, tuples := "id integer", make([]string, rows)
		for _, l := range all {
			columns += ", " + l.column + " " + l.sqlType
		}
		for i := range tuples {
			tuples[i] = strconv.Itoa(i)
			for _, l := range all {
				tuples[i] += ", " + l.value(i)
			}
		}
		d := target.New(t)
		d.Exec(t, "CREATE TABLE t ("+columns+")", "INSERT INTO t VALUES ("+strings.Join(tuples, "), (")+")")
		r := rand.New(rand.NewPCG(7, 8))
		check := func(l ladder) {
			db := d.Wrapped(t)
			defer db.Close()
			for range 25 {
				text, want := l.search(r, rows)
				got, err := query(t.Context(), db, text)
				ids := strings.Fields(got.ids())
				slices.Sort(ids)
				slices.Sort(want)
				if err != nil || !slices.Equal(ids, want) {
					t.Fatalf("%s\n got %v, %v\nwant %v", text, ids, err, want)
				}
			}
		}
		db := d.Wrapped(t)
		for _, l := range all {
			check(l)
			if _, err := hist.Refresh(t.Context(), db, hist.Spec{Table: "t", Columns: []string{l.column, "id"}}); err != nil {
				t.Fatal(err)
			}
			advice, err := advise.Advise(t.Context(), db, "SELECT /* sauna relax("+l.column+", id) */ id FROM t WHERE "+
				l.column+" BETWEEN "+l.value(10)+" AND "+l.value(20)+" AND id BETWEEN 10 AND 20")
			if err != nil || len(advice.DDL) == 0 {
				t.Fatalf("%s: got the advice %+v, %v", l.column, advice, err)
			}
			d.Exec(t, advice.DDL...)
			check(l)
		}
	})
}

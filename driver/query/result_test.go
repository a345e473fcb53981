package query

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"testing"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

func TestAMarshalledResultIsAsFirstReleased(t *testing.T) {
	const want = `{"Matches":[{"Row":7,"Exact":true,"Distance":0,"Misses":null}],"Relaxed":false,"Exact":1,"Ranges":null}`
	if got, err := json.Marshal(Result[int]{Matches: []Match[int]{{Row: 7, Exact: true}}, Exact: 1}); err != nil || string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestAResultsReportIsTheDrivers(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.SQLite), func(t *testing.T, target testdb.Target) {
		d, _ := fill(t, target)
		for _, q := range []Query{all.AtLeast("price", 190.0).Options(relax.Suggest()), all.AtLeast("price", 0.0)} {
			ctx, want := relax.WithReport(t.Context())
			found, err := rooms.Find(ctx, d.Wrapped(t), q)
			want.Statements = 0
			if got := found.Report(); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("got %+v, %v\nwant %+v", got, err, want)
			}
		}
	})
}

func TestCountsDoNotPayForSuggestions(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.SQLite), func(t *testing.T, target testdb.Target) {
		d, _ := fill(t, target)
		db, q := open(t, d, driver.WithDefaults(relax.Suggest())), all.AtLeast("price", 500.0)
		asked := func(ctx context.Context) (times int) {
			ctx = steer.WithTrace(ctx, func(sent steer.Sent) {
				if sent.Suggests {
					times++
				}
			})
			_, countErr := rooms.Count(ctx, db, q)
			_, facetErr := Counts[string](ctx, db, &rooms, q, "town")
			if err := errors.Join(countErr, facetErr); err != nil {
				t.Fatal(err)
			}
			return times
		}
		if n := asked(t.Context()); n != 0 {
			t.Errorf("asked for suggestions %d times", n)
		}
		ctx, report := relax.WithReport(t.Context())
		if n := asked(ctx); n != 2 || len(report.Suggestions) != 1 {
			t.Errorf("with the caller's report, asked %d times and got %v", n, report.Suggestions)
		}
	})
}

func TestABandThatIsOpenOnBothSides(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, "CREATE TABLE t (id integer, whole integer, cents decimal(8, 2), ratio double precision, day date, clock time, fuel varchar(9))",
			"INSERT INTO t VALUES (1, 5, 5.5, 5.5, '2027-03-05', '05:00:00', 'gas')")
		db := d.Wrapped(t)
		table := Table[int]{Name: "t", Columns: []string{"id"}, Fields: func(id *int) []any { return []any{id} }}
		for _, condition := range []string{
			"whole <> 5", "whole NOT BETWEEN 1 AND 9", "(cents < 1 OR cents > 9)", "ratio NOT IN (5.5, 7)",
			"day NOT BETWEEN '2027-03-01' AND '2027-03-09'", "clock NOT BETWEEN '01:00:00' AND '09:00:00'", "fuel <> 'gas'",
		} {
			found, err := table.Find(t.Context(), db, all.WhereAs("price", condition))
			if got := fmt.Sprint(found.Ranges); err != nil || got != "[price any]" {
				t.Errorf("%s: got %s, %v", condition, got, err)
			}
		}
	})
}

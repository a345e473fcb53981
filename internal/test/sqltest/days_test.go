package sqltest

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
)

// An index on a timestamp makes searches of its day name the bare column, and leaves
// their rows as they were, in any zone and after the column changes its type.
func TestDaysAreBoxedOnTheirColumn(t *testing.T) {
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		types, setZone, retype := []string{"datetime", "timestamp NULL", "date"}, "SET time_zone = '%s'", "ALTER TABLE t MODIFY leaves varchar(30)"
		zones, days := []string{"+00:00", "+13:00", "-12:00"}, []string{"date(leaves)", "CAST(t.leaves AS date)"}
		switch target.Engine {
		case testdb.SQLite:
			return
		case testdb.Postgres:
			types, setZone, retype = []string{"timestamp", "timestamptz", "date"}, "SET TIME ZONE '%s'", "ALTER TABLE t ALTER leaves TYPE text"
			zones, days = []string{"UTC", "Pacific/Kiritimati", "UTC+100"}, append(days, "leaves::date")
		}
		rows := []string{"(99, NULL)"}
		for i := range 60 {
			at := firstStay.Add(time.Duration(i)*8*time.Hour - time.Duration(i%2)*time.Second)
			rows = append(rows, fmt.Sprintf("(%d, '%s')", i, at.Format(time.DateTime)))
		}
		database := target.New(t)
		for _, typ := range types {
			db := database.Wrapped(t)
			db.SetMaxOpenConns(1)
			exec(t, db, "DROP TABLE IF EXISTS t, u")
			for _, table := range []string{"t", "u"} {
				exec(t, db, "CREATE TABLE "+table+" (id integer, leaves "+typ+")")
				exec(t, db, "INSERT INTO "+table+" VALUES "+strings.Join(rows, ", "))
			}
			exec(t, db, "CREATE INDEX t_leaves ON t (leaves)")
			compare := func(where string) (boxed bool) {
				text := "SELECT /* sauna n=7 relax(leaves max=2d) */ id FROM %s WHERE " + where + " ORDER BY id"
				want, err := query(t.Context(), db, fmt.Sprintf(text, "u t"))
				if err != nil || len(want.rows) == 0 {
					t.Fatalf("%s: %v, %v", where, want, err)
				}
				ctx := steer.WithTrace(t.Context(), func(s steer.Sent) {
					boxed = boxed || s.Ranked && strings.Contains(strings.NewReplacer(`"`, "", "`", "").Replace(s.SQL), "leaves <= ")
				})
				wantIDs(ctx, t, db, want.ids(), fmt.Sprintf(text, "t"))
				return boxed
			}
			for i, zone := range zones {
				exec(t, db, fmt.Sprintf(setZone, zone))
				for _, test := range []string{" = '2027-03-10'", " < '2027-03-02'", " IN ('2027-03-03', '2027-03-15')"} {
					if where := days[i%len(days)] + test; !compare(where) && test[1] == '=' {
						t.Errorf("%s on %s was not boxed on the column", where, typ)
					}
				}
			}
			exec(t, db, fmt.Sprintf(setZone, zones[0]))
			compare("COALESCE(date(leaves) = '2027-03-10', TRUE)")
			compare("(date(leaves) < '2027-03-02' OR date(leaves) > '2027-03-19')")
			compare("1 = 1 GROUP BY id, leaves HAVING date(leaves) = '2027-03-10'")
			exec(t, db, retype)
			if compare(days[0] + " = '2027-03-10'") {
				t.Errorf("a column that was a %s and is now text was boxed", typ)
			}
		}
	})
}

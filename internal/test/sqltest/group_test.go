package sqltest

import (
	"fmt"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

// The first row of each statement is exact, and so must be the strict statement's only one.
func TestGroupsHaveTheStrictShape(t *testing.T) {
	const from = " FROM t JOIN u ON u.parent = t.id WHERE u.price <= ? AND u.kind = ?"
	testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
		db := open(t, target,
			"CREATE TABLE t (id integer PRIMARY KEY, tiny smallint, name varchar(20), born date, cost decimal(8,2), fine boolean, notes text)",
			"CREATE TABLE u (parent integer, price integer, kind varchar(5), seen timestamp, mass double precision)",
			"INSERT INTO t VALUES (1, 1, 'ash', '2020-01-02', 1.50, TRUE, 'x'), (2, 2, 'elm', '2021-01-02', 2.25, FALSE, NULL)",
			"INSERT INTO u VALUES (1, 90, 'a', '2027-01-01 10:00:00', 0.5), (1, 95, 'a', '2027-01-02 10:00:00', 1.5), "+
				"(1, 101, 'a', '2027-01-03 10:00:00', 9), (2, 110, 'b', '2027-01-04 10:00:00', 2)")
		for _, body := range []string{
			"DISTINCT t.*" + from,
			"DISTINCT(t.id), t.id + 1, lower( name ), cost * 2, 'k', born" + from + " ORDER BY t.id",
			"t.*, count(*), count(DISTINCT kind), sum(price), avg(price), min(seen), max(mass), sum( cost )" + from + " GROUP BY t.id",
			"t.id, t.id, upper(name), max(u.price) - min(u.price) AS spread" + from + " GROUP BY 1, 3 HAVING count(*) > 0 ORDER BY spread",
		} {
			text := target.Bind("SELECT /* sauna n=5 relax(u.price, u.kind) */ " + body)
			strict, err := query(relax.Strict(t.Context()), db, text, 100, "a")
			if err != nil {
				t.Fatal(err)
			}
			ctx, report := relax.WithReport(t.Context())
			got, err := query(ctx, db, text, 100, "a")
			if err != nil || got.ids() != "1 2" {
				t.Fatalf("%s: got %v, %v", text, got, err)
			}
			got.rows = got.rows[:1]
			if have, want := fmt.Sprintf("%#v", got), fmt.Sprintf("%#v", strict); have != want {
				t.Errorf("%s\n got %s\nwant %s", text, have, want)
			}
			if misses := report.Rows[1].Misses; len(misses) != 2 || misses[0].Actual != int64(110) || misses[1].Actual != "b" {
				t.Errorf("%s: the misses are %#v", text, misses)
			}
		}
	})
}

func TestPlaceholdersInGroupKeys(t *testing.T) {
	testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
		db := open(t, target, "CREATE TABLE t (id integer, shop integer, price integer)",
			"INSERT INTO t VALUES (1, 1, 90), (2, 1, 105), (3, 2, 110), (4, 2, 110), (5, 3, 120)")
		const head = "SELECT /* sauna n=5 relax(price) */ "
		wantIDs(t.Context(), t, db, "1 3", target.Bind(head+"min(id), shop + ? AS later FROM t WHERE price <= ? GROUP BY 2 HAVING min(id) < ?"), 1, 100, 5)
		wantIDs(t.Context(), t, db, "11 12 13", target.Bind(head+"DISTINCT shop + ? AS later FROM t WHERE price <= ?"), 10, 100)
		wantIDs(t.Context(), t, db, "3 2 1", target.Bind(head+"min(shop), shop + ? FROM t GROUP BY 2 HAVING min(price + ?) >= ?"), 1, 5, 125)
		if target.Engine == testdb.Postgres {
			wantIDs(t.Context(), t, db, "1 2", head+"shop FROM t WHERE price <= $1 GROUP BY shop HAVING avg(price) < $1 + 15", 100)
			wantIDs(t.Context(), t, db, "2 3 1", head+"shop FROM t GROUP BY shop HAVING ($1::int IS NULL OR min(price) >= $1) AND count(*) < $1 "+
				"ORDER BY shop", 105)
			wantIDs(t.Context(), t, db, "1 2 3 4 5", head+"id FROM t p WHERE EXISTS (SELECT 1 FROM t c WHERE c.id = p.id AND "+
				"($1::int IS NULL OR c.price <= $1)) ORDER BY id", 100)
			exec(t, db, "SET extra_float_digits = -10")
			wantIDs(t.Context(), t, db, "1 2 3", "SELECT /* sauna n=4 relax(price) */ shop FROM t WHERE price <= 100 GROUP BY shop")
		}
	})
}

func TestMissesOfEachKindComeFromOneRow(t *testing.T) {
	testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
		db := open(t, target, "CREATE TABLE t (id integer PRIMARY KEY)", "INSERT INTO t VALUES (1)",
			"CREATE TABLE u (parent integer, price integer, fee integer, seen date, note varchar(9))",
			"INSERT INTO u VALUES (1, 50, NULL, '2027-03-02', 'Gym'), (1, 500, 1, '2027-03-01', 'Pool')")
		if target.Engine == testdb.Postgres {
			exec(t, db, "ANALYZE t, u") // on its guess at their size, the server would compile each ranking
		}
		const listed = "u.price scale=10, u.fee null=1, u.seen, u.note"
		where := "(u.price <= 40 OR u.price >= 900) AND u.fee <= 5 AND u.seen = '2027-03-01' AND lower(u.note) = 'pool' AND " +
			"/* sauna as spa */ u.note LIKE '%spa%'"
		want := "[u.price 10 over u.fee unknown u.seen 1d later u.note gym instead of pool not spa]"
		check := func(listed string) {
			for _, body := range []string{
				"DISTINCT t.id FROM t JOIN u ON parent = t.id WHERE " + where,
				"t.id, count(*) FROM t JOIN u ON parent = t.id WHERE " + where + " GROUP BY t.id",
				"t.id FROM t WHERE EXISTS (SELECT 1 FROM u WHERE parent = t.id AND " + where + ")",
				"t.id FROM t WHERE EXISTS (SELECT 1 FROM u WHERE parent = t.id AND " + where + ") GROUP BY t.id",
			} {
				ctx, report := relax.WithReport(t.Context())
				wantIDs(ctx, t, db, "1", "SELECT /* sauna relax("+listed+") */ "+body)
				if len(report.Rows) != 1 || fmt.Sprint(report.Rows[0].Misses) != want {
					t.Errorf("%s\n got %v\nwant %s", body, report.Rows, want)
				}
			}
		}
		check(listed)
		if target.Engine == testdb.Postgres {
			exec(t, db, "ALTER TABLE u ADD COLUMN tags text[]")
			exec(t, db, "UPDATE u SET tags = CASE WHEN fee IS NULL THEN '{a,c}'::text[] ELSE '{}' END")
			where, want = "u.tags @> ARRAY['a', 'b']", "[u.tags without b]"
			check("u.tags")
		}
	})
}

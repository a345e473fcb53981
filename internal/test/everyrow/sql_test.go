package everyrow

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
)

// createListings makes a table t with many ties, labels that collations take for equal, and NULLs.
func createListings(t *testing.T, d *testdb.Database, random *rand.Rand) {
	fuels := []string{"'petrol'", "'Petrol'", "'petrol '", "'diesel'", "'diesel'", "'électrique'", "'electrique'", "NULL"}
	values := make([]string, 4000)
	for i := range values {
		price := fmt.Sprint(1000 + 10*random.IntN(900))
		if i%97 == 0 {
			price = "NULL"
		}
		values[i] = fmt.Sprintf("(%d, %s, %d, %s, '%c', %d, %t, %d.%d)", i+1, price, 2010+random.IntN(10), fuels[random.IntN(len(fuels))],
			'a'+random.IntN(20), random.IntN(4), random.IntN(3) == 0, 1+random.IntN(3), random.IntN(10))
	}
	d.Exec(t, "CREATE TABLE t (id integer PRIMARY KEY, price integer, year integer, fuel varchar(12), model varchar(5), shop integer, sold boolean, size float4)",
		"INSERT INTO t VALUES "+strings.Join(values, ", "),
		"CREATE TABLE u (shop integer, city varchar(10), stars integer)", "INSERT INTO u VALUES (0, 'x', 1), (1, 'y', 2), (1, 'z', 3), (9, 'w', 4)")
	addStamp(t, d, "t")
}

// Each statement must return the same rows with a copy as without. Those with keys must be served by them.
var statements = []struct {
	path, sql string
}{
	{"keys", "/* sauna relax(year) */ id FROM t WHERE year >= 2021 ORDER BY price, id LIMIT 10"},
	{"keys", "/* sauna relax(year) */ id FROM t WHERE year >= 2021 ORDER BY size DESC, price DESC, id DESC LIMIT 10"},
	{"keys", "/* sauna relax(year) */ id FROM t WHERE year >= 2021 ORDER BY model, id LIMIT 10"},
	{"keys", "/* sauna relax(year, price) */ id FROM t WHERE year >= 2012 AND price <= 9000 ORDER BY price DESC, id LIMIT 10"},
	{"keys", "/* sauna relax(year, price) */ id FROM t WHERE year >= 2012 AND price <= 9000 ORDER BY price, id LIMIT 10 OFFSET 50"},
	{"strict", "/* sauna relax(year, price) */ id FROM t WHERE year >= 2012 AND price <= 9000 ORDER BY id"},
	{"keys", "/* sauna weights=relative relax(price, fuel) */ id FROM t WHERE price < 1010 AND fuel = 'PETROL' ORDER BY id LIMIT 10"},
	{"keys", "/* sauna relax(price, fuel) */ id FROM t WHERE price <= 900 AND fuel = 'electrique' ORDER BY id LIMIT 10"},
	{"keys", "/* sauna relax(price, fuel null=0.5) */ id FROM t WHERE price <= 900 AND fuel <> 'petrol' ORDER BY id LIMIT 10"},
	{"keys", "/* sauna relax(price) */ id FROM t WHERE price <= 900 AND fuel IN ('électrique', 'diesel') AND year > 2017 AND shop = 2 ORDER BY id"},
	{"keys", "/* sauna relax(price) */ id FROM t WHERE price <= 900 AND model = 'typo' ORDER BY id"},
	{"keys", "/* sauna relax(price) */ id FROM t WHERE price <= 900 AND NOT sold AND id % 3 = 0 ORDER BY id"},
	{"keys", "/* sauna relax(price, sold, size) */ id FROM t WHERE price <= 900 AND sold AND size = 2.3 ORDER BY id"},
	{"keys", "/* sauna relax(price null=1) */ id FROM t WHERE price <= 500 ORDER BY id LIMIT 10"},
	{"keys", "/* sauna within=1.2 relax(price) */ id FROM t WHERE price <= 900 ORDER BY id"},
	{"keys", "/* sauna relax(price) */ id FROM t WHERE price <= 900 AND /* sauna as even weight=0.1 */ id % 2 = 0 ORDER BY id"},
	{"keys", "/* sauna per(model)=1 relax(price, year) */ id FROM t WHERE price <= 900 AND year = 2015 ORDER BY id"},
	{"keys", "/* sauna per(shop)=2 relax(price, year) */ id FROM t WHERE price <= 900 AND year = 2015 ORDER BY id"},
	{"keys", "/* sauna n=20 per(fuel)=2 order=sql relax(price) */ id FROM t WHERE price <= 900 ORDER BY year, id"},
	{"keys", "/* sauna relax(price) */ count(*) FROM t WHERE price <= 900"},
	{"keys", "/* sauna relax(price) */ count(*) OVER (), id FROM t WHERE price <= 900 LIMIT 3"},
	{"keys", "/* sauna n=4 relax(price) */ DISTINCT year FROM t WHERE price <= 900 ORDER BY year"},
	{"keys", "/* sauna n=2 relax(price) */ count(*), shop FROM t WHERE price <= 900 GROUP BY shop ORDER BY shop"},
	{"keys", "/* sauna relax(price, stars) */ c.id FROM t c JOIN u ON u.shop = c.shop WHERE price <= 900 AND stars >= 2 ORDER BY c.id, stars"},
	{"keys", "/* sauna relax(price) */ c.id FROM u LEFT JOIN t c ON u.shop = c.shop WHERE price <= 900 ORDER BY c.id"},
	{"", "/* sauna relax(price null=0) */ stars FROM u LEFT JOIN t c ON u.shop = c.shop AND price > 0 WHERE price <= 900 ORDER BY c.id, stars"},
	{"keys", "id FROM (SELECT /* sauna relax(price) */ id FROM t WHERE price <= 900 ORDER BY id) hits ORDER BY id"},
	{"", "/* sauna relax(year) */ count(*) OVER () FROM t WHERE year >= 2012 ORDER BY id LIMIT 3"},
	{"", "/* sauna relax(year) */ count(*) FROM t WHERE year >= 2012"},
	{"", "/* sauna relax(year) */ count(*) FROM t WHERE year >= 2012 GROUP BY shop ORDER BY shop"},
	{"", "/* sauna relax(year) */ DISTINCT price FROM t WHERE year >= 2012 AND price > 0 ORDER BY price DESC LIMIT 12"},
	{"", "/* sauna relax(year) */ -price AS price FROM t WHERE year >= 2012 AND price > 0 ORDER BY price, id LIMIT 5"},
	{"", "/* sauna relax(year) */ -id AS id FROM t WHERE year >= 2012 ORDER BY 1 LIMIT 5"},
	{"", "/* sauna relax(year) */ id FROM t WHERE year >= 2012 LIMIT 5 OFFSET 5"},
	{"", "/* sauna relax(price) */ id FROM t WHERE abs(price - 5000) <= -1 ORDER BY id"},
	{"", "/* sauna relax(price) */ id FROM t WHERE price <= 900 AND NOT (shop = 1) AND year NOT BETWEEN 2011 AND 2018 ORDER BY id"},
	{"", "/* sauna relax(price) */ shop FROM t GROUP BY shop HAVING max(price) <= 900 ORDER BY shop"},
	{"", "/* sauna n=3 relax(price) */ year FROM t WHERE price <= 900 GROUP BY year HAVING count(*) > 1 ORDER BY year"},
	{"", "/* sauna n=3 relax(price) */ shop FROM u WHERE EXISTS (SELECT 1 FROM t WHERE t.shop = u.shop AND price <= 900) ORDER BY shop"},
	{"", "/* sauna below=2 relax(price) */ id FROM t WHERE price <= 1000 ORDER BY id"},
	{"", "/* sauna preserve=box relax(price, year) */ id FROM t WHERE price BETWEEN 5001 AND 5009 AND year = 2015 ORDER BY id"},
	{"keys", "/* sauna relax(b.price) */ a.id FROM t a JOIN t b ON b.id = a.id + 1 WHERE b.price <= 900 AND a.year = 2015 ORDER BY a.price, a.id"},
	{"keys", "/* sauna relax(a.price, b.price) */ a.id FROM t a JOIN t b ON b.id = a.id + 1 WHERE a.price <= 900 AND b.price <= 900 ORDER BY b.id"},
	{"", "/* sauna relax(price) */ id FROM (SELECT id, 20000 - price AS price, updated_at FROM t) t WHERE price <= 900 ORDER BY id"},
}

func TestACopyChangesNoAnswer(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, engine testdb.Target) {
		d := engine.New(t)
		createListings(t, d, rand.New(rand.NewPCG(1, 1)))
		c := copyRows(t, d, "t", "price", "year", "fuel", "model", "shop", "sold", "size")
		testdb.Each(t, wrapping.For(engine.Engine), func(t *testing.T, target testdb.Target) {
			plain := wrapping.Open(t, d.Via(target))
			for _, s := range statements {
				c.open(t, d.Via(target))
				want, err := oracle.IDs(plain.Query("SELECT " + s.sql))
				if err != nil {
					t.Fatalf("%s: %v", s.sql, err)
				}
				c.want(t, c.db, "SELECT "+s.sql, s.path, want...)
				c.db.Close()
			}
		})
	})
}

func TestEachKindOfKey(t *testing.T) {
	keys := map[string][][2]string{
		testdb.Postgres: {{"uuid", "md5(id::text)::uuid"}, {"text", `'a"\{,' || id`}, {"bytea", "decode(md5(id::text), 'hex')"}, {"bigint", "id + 9007199254740992"}},
		testdb.MySQL:    {{"varchar(20)", "concat('é''', id)"}, {"binary(16)", "unhex(left(sha2(id, 256), 32))"}, {"bigint unsigned", "id + 9007199254740992"}},
		testdb.SQLite:   {{"text", "'k' || id"}, {"blob", "CAST('k' || id AS blob)"}},
	}
	keys[testdb.MariaDB] = slices.Concat(keys[testdb.MySQL], [][2]string{{"uuid", "uuid()"}})
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		createCars(t, d)
		for i, key := range keys[target.Engine] {
			table := fmt.Sprint("k", i)
			d.Exec(t, "CREATE TABLE "+table+" (id "+key[0]+" PRIMARY KEY, n integer, price integer)", "INSERT INTO "+table+" SELECT "+key[1]+", id, price FROM t")
			addStamp(t, d, table)
			c := copyRows(t, d, table, "price")
			c.want(t, c.db, "SELECT /* sauna n=3 relax(price) */ n FROM "+table+" WHERE price <= 500 ORDER BY id", "keys", 1, 2, 3)
			for range 10 { // a check of the keys comes among these
				c.follow(t)
			}
		}
	})
}

// A name in FROM may stand for other rows or columns than the copy's.
func TestNamesThatHideTheTable(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		createCars(t, d)
		d.Exec(t, "CREATE TABLE u AS SELECT id, 9000 - price AS price, updated_at FROM t")
		c, plain := copyRows(t, d, "t", "price", "shop"), wrapping.Open(t, d)
		for _, query := range []string{
			"WITH t AS (SELECT * FROM u) " + cheapest,
			"WITH t AS (SELECT * FROM u) SELECT id FROM (" + cheapest + ") hits ORDER BY id",
			"WITH t AS (SELECT * FROM u), hits AS (" + cheapest + ") SELECT id FROM hits ORDER BY id",
			strings.Replace(cheapest, "FROM t", "FROM u t", 1),
			"SELECT /* sauna n=3 relax(price) */ id FROM t AS c (id, shop, price) WHERE price >= 500 ORDER BY id",
		} {
			c.same(t, plain, "hidden", query)
		}
	})
}

package everyrow

import (
	"database/sql"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
)

// An oddColumn has a type, the values that its rows hold, and more that only searches name.
// Values are SQL, separated by " | ".
type oddColumn struct {
	typ, held, asked string
	args             []any
	isLabel          bool
}

func oddColumns(engine string) []oddColumn {
	noon := time.Date(2024, 3, 10, 12, 0, 0, 0, time.UTC)
	times := []any{noon, noon.In(time.FixedZone("", -13*3600)), noon.Add(400 * time.Millisecond), "2024-03-10", "2024-03-10 12:00:00"}
	numbers := []any{2, 2.3, "2.3", "2", -1, 0.1, true, float32(2.3), 2.304, nil}
	const (
		fractions = "0.1 | 2.2 | 2.3 | 2.4 | 2 | -1 | 19.99 | 0"
		moments   = "'2024-03-10 12:00:00' | '2024-03-10 00:00:00' | '2024-03-09 23:00:00' | '2024-03-11 01:00:00' | '1999-01-01 00:00:00'"
		days      = "'2024-03-10' | '2024-03-09' | '2024-03-11' | '1999-01-01'"
	)
	number := func(typ, held, asked string) oddColumn {
		return oddColumn{typ: typ, held: held, asked: "2.5 | 3 | '2' | 1e5" + asked, args: numbers}
	}
	zoned := " | '2024-03-10 12:00:00+05:00'"
	if engine == testdb.MySQL {
		zoned = "" // it heeds a literal's offset in WHERE, but not in a select list
	}
	moment := func(typ, held string) oddColumn {
		return oddColumn{typ: typ, held: held, asked: "'2024-03-10' | '2024-03-10 11:00:00.6' | DATE '2024-03-10'" + zoned, args: times}
	}
	label := func(typ, more, asked string) oddColumn {
		return oddColumn{typ, "'via' | 'VIA' | 'uia' | 'via ' | '1' | '01' | ''" + more, "'Via' | 'vía' | 'vja' | 'vya' | 'x' | 1" + asked, []any{"via", "VIA  ", []byte("via"), 1, nil}, true}
	}
	enum := oddColumn{"enum('a', 'b', '1')", "'a' | 'b' | '1'", "'A' | 'á' | 'a ' | '2' | 2", []any{"B", 1, "2"}, true}
	uuid := oddColumn{"uuid", "'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11' | 'b0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'",
		"'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11' | 'a0eebc999c0b4ef8bb6d6bb9bd380a11'", []any{"B0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11"}, true}
	columns := []oddColumn{
		number("integer", "0 | 1 | 2 | 3 | 4 | -1 | 100", ""), number("decimal(6, 2)", fractions, " | 2.304"), number("double precision", fractions, ""),
		number("bigint", "9007199254740992 | 9007199254740993 | 9007199254740995 | -9223372036854775807 | 2", " | 9007199254740994"),
		{"boolean", "true | false", "'1' | 0", []any{true, false, 1, "t", "true"}, true},
		label("varchar(8)", "", ""), label("char(8)", " | 'vía'", ""),
	}
	switch engine {
	case testdb.Postgres:
		enum.typ = "kind"
		return append(columns, enum, uuid,
			number("float4", fractions+" | 'NaN' | 'Infinity' | '-Infinity'", " | 2.3::float4 | 2.6::int"), number("numeric", fractions+" | 'NaN' | 1e-30", " | 2.34::numeric(3,1)"),
			number("money", fractions, " | '2.304' | 2.3::money"), moment("date", days+" | 'infinity'"), moment("timestamp(0)", moments+" | '-infinity'"), moment("timestamptz", moments),
			oddColumn{typ: "time", held: "'12:00' | '00:00' | '24:00' | '23:30'", asked: "'11:00'", args: []any{"12:00", noon}},
			oddColumn{typ: "interval", held: "'1 day' | '24 hours' | '1 month' | '30 days' | '1 year' | '360 days' | '361 days'", asked: "'2 days'", args: []any{"1 day"}},
			label("citext", "", " | 'VIA'::text"), label("text COLLATE loose", "", ` | 'via' COLLATE "C"`), label("text", "", " | 'Via' COLLATE loose | 'via '::char(5) | 'viaduct'::varchar(3)"))
	case testdb.SQLite:
		return append(columns, number("integer", "1 | 2 | 2.5 | 'abc' | '' | x'02' | 7", " | 'abc'"), number("real", fractions+" | 9e999 | 'n/a'", ""),
			number("", "1 | 2 | 2.5 | '2' | 'abc'", ""), number("numeric", fractions, ""), oddColumn{"boolean", "1 | 0 | 2 | 'true'", "true | false", []any{true, false}, true},
			label("text COLLATE NOCASE", "", " | 'via' COLLATE BINARY"), label("text COLLATE RTRIM", " | x'766961'", ""), label("text", "", " | 'Via' COLLATE NOCASE"), label("uuid", "", ""), label("string", "", ""))
	case testdb.MariaDB:
		columns = append(columns, uuid)
	}
	return append(columns, enum, oddColumn{"set('a', 'b')", "'a' | 'a,b' | ''", "'b,a' | 'A' | 3", []any{"a,b"}, true},
		number("float", fractions, ""), number("float(5, 2)", fractions, " | 2.301"), number("bigint unsigned", "18446744073709551615 | 18446744073709551614 | 0 | 2", ""),
		number("year", "2002 | 2003 | 1999 | 0", ""), number("int(4) zerofill", "1 | 2 | 10", " | '2abc'"), oddColumn{"boolean", "1 | 0 | 2", "true | false", []any{true, false}, true},
		moment("date", days+" | '0000-00-00' | '2024-03-00'"), moment("datetime", moments+" | '0000-00-00'"), moment("timestamp NULL", moments+" | '0000-00-00'"),
		oddColumn{typ: "time", held: "'12:00' | '-01:00' | '100:00' | '23:30'", asked: "'11:00' | 120000", args: []any{"12:00", noon}},
		label("varchar(8) COLLATE utf8mb4_bin", "", " | 'Via' COLLATE utf8mb4_general_ci"), label("varchar(8) COLLATE utf8mb4_roman_ci", "", ""),
		label("varchar(8) COLLATE utf8mb4_lithuanian_ci", "", ""), label("varchar(8) CHARACTER SET latin1", " | 'vía'", " | BINARY 'via'"), label("varbinary(8)", "", ""))
}

func pick[T any](random *rand.Rand, from []T) T { return from[random.IntN(len(from))] }

// createOdd makes a table t with a column c0, c1 and so on for each of columns.
func createOdd(t *testing.T, d *testdb.Database, columns []oddColumn, random *rand.Rand) (names []string) {
	insert, definitions := "INSERT", ""
	switch d.Target.Engine {
	case testdb.Postgres:
		d.Exec(t, "CREATE EXTENSION citext", "CREATE TYPE kind AS ENUM ('a', 'b', '1')",
			"CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false)")
	case testdb.MySQL, testdb.MariaDB:
		insert = "INSERT IGNORE" // for the zero dates
	}
	for i, c := range columns {
		names, definitions = append(names, fmt.Sprint("c", i)), definitions+fmt.Sprintf(", c%d %s", i, c.typ)
	}
	rows := make([]string, 300)
	for i := range rows {
		rows[i] = fmt.Sprintf("(%d, %d", i+1, random.IntN(200))
		for _, c := range columns {
			rows[i] += ", " + pick(random, strings.Split(c.held+" | NULL", " | "))
		}
	}
	d.Exec(t, "CREATE TABLE t (id integer PRIMARY KEY, price integer"+definitions+")", insert+" INTO t VALUES "+strings.Join(rows, "), ")+")")
	addStamp(t, d, "t")
	return append(names, "price")
}

// oddSearch returns a search that filters, relaxes, sorts or partitions by a column.
func oddSearch(name string, c oddColumn, random *rand.Rand) (query string, args []any) {
	value := func() string {
		if random.IntN(3) == 0 {
			args = append(args, pick(random, c.args))
			return "?"
		}
		return pick(random, strings.Split(c.held+" | "+c.asked, " | "))
	}
	shapes := []string{"# = @", "# = @", "# IN (@, @)", "# <> @", "(# = @ OR # IS NULL)", "(@ IS NULL OR # = @)", "# NOT IN (@, @)"}
	settings := []string{"", "", " null=0.5", " weight=3"}
	if !c.isLabel {
		shapes = append(shapes, "# < @", "# <= @", "# > @", "@ <= #", "# BETWEEN @ AND @", "(# < @ OR # > @)")
		settings = append(settings, " up", " max=20%", " over=3")
	}
	term := strings.ReplaceAll(pick(random, shapes), "#", name)
	for strings.Contains(term, "@") {
		term = strings.Replace(term, "@", value(), 1)
	}
	options := pick(random, []string{"", "", "weights=relative", "norm=max", "norm=manhattan", "per(" + name + ")=2", "order=sql"})
	order := pick(random, []string{"id", "id DESC", name + ", id", name + " DESC, id", "price, id"})
	relaxed := name + pick(random, settings)
	switch random.IntN(3) {
	case 0:
		relaxed, term = "price", term+" AND price < 2"
	case 1:
		relaxed, term = relaxed+", price scale=50", term+" AND price < 2"
	}
	return fmt.Sprintf("SELECT /* sauna n=5 %s relax(%s) */ id FROM t WHERE %s ORDER BY %s LIMIT 6", options, relaxed, term, order), args
}

// same checks that a search returns what it does in a pool with no copy, unless that refuses it.
func (c *copied) same(t *testing.T, plain *sql.DB, note, query string, args ...any) {
	t.Helper()
	want, err := oracle.IDs(plain.Query(query, args...))
	if err != nil {
		return
	}
	if got, err := oracle.IDs(c.db.Query(query, args...)); err != nil || !slices.Equal(got, want) {
		t.Errorf("%s: %s %#v\n got %v by %s, %v; want %v", note, query, args, got, c.last, err, want)
	}
}

func TestACopyChangesNoAnswerOnOddTypes(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, engine testdb.Target) {
		d, columns := engine.New(t), oddColumns(engine.Engine)
		names := createOdd(t, d, columns, rand.New(rand.NewPCG(seed(t), 0)))
		c := copyRows(t, d, "t", names...)
		testdb.Each(t, wrapping.For(engine.Engine), func(t *testing.T, target testdb.Target) {
			plain, random := wrapping.Open(t, d.Via(target)), rand.New(rand.NewPCG(seed(t), 0))
			c.open(t, d.Via(target))
			for i := range searches(150) {
				at := i % len(columns)
				query, args := oddSearch(names[at], columns[at], random)
				c.same(t, plain, columns[at].typ, target.Bind(query), args...)
			}
			if t.Log(c.paths); c.paths["keys"] < searches(150)/4 {
				t.Errorf("the paths were %v", c.paths)
			}
		})
	})
}

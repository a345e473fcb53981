package query

import (
	"database/sql"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"sync"
	"testing"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/dialect/engines"
	"github.com/sauna-sql/sauna/relax"
)

type room struct {
	ID    int64
	Town  string
	Price float64
	Grade string
	Stars int
}

var rooms = Table[room]{
	Name:    "rooms",
	Columns: []string{"id", "town", "price", "grade", "stars"},
	Key:     []string{"id"},
	Metric: relax.Metric{Columns: []relax.Column{
		{Name: "price", Scale: relax.Number(10)},
		{Name: "grade", Levels: []string{"poor", "fair", "good"}},
		{Name: "stars", Levels: []string{"1", "3", "5"}},
	}},
	Fields: func(r *room) []any { return []any{&r.ID, &r.Town, &r.Price, &r.Grade, &r.Stars} },
}

var all Query

func TestWholeStatement(t *testing.T) {
	table := rooms
	table.Name, table.Columns = `Inn."Order"`, []string{"id", "price"}
	table.Metric = relax.Metric{Columns: []relax.Column{{Name: "price"}}}
	q := all.Between("price", 1.5, 2.5).Is("id", 7).Options(relax.Weight("price", 2)).OrderDesc("price").Limit(50).Offset(5)
	const head = "SELECT /* sauna n=10 relax(price weight=2) */ "
	for d, want := range map[Dialect]string{
		driver.Postgres: `"id", "price" FROM "inn"."Order" WHERE "price" BETWEEN $1 AND $2 AND "id" = $3 ORDER BY "price" DESC, "id"`,
		driver.MySQL:    "`id`, `price` FROM `Inn`.`Order` WHERE `price` >= ? AND `price` <= ? AND `id` = ? ORDER BY `price` DESC, `id`",
		driver.SQLite:   "`id`, `price` FROM `Inn`.`Order` WHERE `price` BETWEEN ? AND ? AND `id` = ? ORDER BY `price` DESC, `id`",
	} {
		text, args, err := table.SQL(d, q)
		if want = head + want + " LIMIT 50 OFFSET 5"; err != nil || text != want || !reflect.DeepEqual(args, []any{1.5, 2.5, int64(7)}) {
			t.Errorf("%v:\n got %s %v, %v\nwant %s", d, text, args, err, want)
		}
	}
}

// tail returns the statement after its table, and its arguments, or the error.
func tail(d Dialect, q Query) string {
	text, args, err := rooms.SQL(d, q)
	if err != nil {
		return err.Error()
	}
	_, text, _ = strings.Cut(text, "rooms")
	text = strings.NewReplacer(` ORDER BY "id"`+"\x00", "", " ORDER BY `id`\x00", "", "\x00", "").Replace(text[2:] + "\x00")
	return text + " " + strings.TrimPrefix(fmt.Sprintf("%#v", args), "[]interface {}")
}

func TestClauses(t *testing.T) {
	pg, my, lite := driver.Postgres, driver.MySQL, driver.SQLite
	for _, c := range []struct {
		d    Dialect
		q    Query
		want string
	}{
		{pg, all.In("town", nil), `WHERE 1 = 0 (nil)`},
		{pg, all.IsNull("price"), `WHERE /* sauna hard */ "price" IS NULL (nil)`},
		{pg, all.OrderDesc("id").OrderAsc("id"), `ORDER BY "id" DESC (nil)`},
		{pg, all.Limit(0), `ORDER BY "id" LIMIT 0 (nil)`},
		{pg, all.Offset(3), `ORDER BY "id" OFFSET 3 (nil)`},
		{my, all.Offset(3), "ORDER BY `id` LIMIT 2147483647 OFFSET 3 (nil)"},
		{my, all.Between("price", 9, 1).Options(relax.Cycle("price", relax.Number(10))), "WHERE `price` BETWEEN ? AND ? {9, 1}"},

		{pg, all.AtLeast("grade", "fair"), `WHERE "grade" IN ($1, $2) {"fair", "good"}`},
		{pg, all.GreaterThan("grade", "fair"), `WHERE "grade" IN ($1) {"good"}`},
		{pg, all.AtMost("grade", "fair"), `WHERE "grade" IN ($1, $2) {"poor", "fair"}`},
		{pg, all.LessThan("grade", "poor"), `WHERE 1 = 0 (nil)`},
		{pg, all.Between("grade", "good", "poor"), `WHERE 1 = 0 (nil)`},
		{pg, all.AtLeast("grade", sql.NullString{}), `WHERE 1 = 0 (nil)`},
		{pg, all.Between("stars", uint8(3), uint8(5)), `WHERE "stars" IN ($1, $2) {3, 5}`},
		{pg, all.AtLeast("grade", "b").Options(relax.Levels("grade", "c", "b", "a")), `WHERE "grade" IN ($1, $2) {"b", "a"}`},
		{pg, all.OrderDesc("grade"), `ORDER BY CASE "grade" WHEN $1 THEN 0 WHEN $2 THEN 1 WHEN $3 THEN 2 ELSE 3 END DESC, "id" {"poor", "fair", "good"}`},

		{pg, all.Is("id", 1).Where("a = ? OR b = ?", 2, 3).Is("id", 4), `WHERE "id" = $1 AND /* sauna hard */ (a = $2 OR b = $3) AND "id" = $4 {1, 2, 3, 4}`},
		{pg, all.Where(`'?' || "?" || $x$?$x$ || E'\'?' /* ? /* ? */ ? */ = ?`, 1), `WHERE /* sauna hard */ ('?' || "?" || $x$?$x$ || E'\'?' /* ? /* ? */ ? */ = $1) {1}`},
		{pg, all.Where("tags ?? ? AND tags ??| ?::text[]", 1, 2), `WHERE /* sauna hard */ (tags ? $1 AND tags ?| $2::text[]) {1, 2}`},
		{pg, all.Where(`a = 'it\'s?' OR a = ?`, 1), `WHERE /* sauna hard */ (a = 'it\'s?' OR a = $1) {1}`},
		{driver.MySQL, all.Where(`a = 'c:\' OR a = ? OR a = 'd:\'`, 1), `WHERE /* sauna hard */ (a = 'c:\' OR a = ? OR a = 'd:\') {1}`},
		{pg, all.Where("a BETWEEN?AND?", 1, 2), `WHERE /* sauna hard */ (a BETWEEN $1 AND $2) {1, 2}`},
		{pg, all.Where("a > ? -- why?", 1), "WHERE /* sauna hard */ (a > $1 -- why?\n) {1}"},
		{my, all.Where(`a = 'it\'s?' AND b = ? # why?`, 1), "WHERE /* sauna hard */ (a = 'it\\'s?' AND b = ? # why?\n) {1}"},
		{lite, all.Where(`[a?] = '\' AND b = ?`, 1), `WHERE /* sauna hard */ ([a?] = '\' AND b = ?) {1}`},
		{lite, all.Where("a IN (SELECT max(a) FROM u GROUP BY b LIMIT ?)", 1), `WHERE /* sauna hard */ (a IN (SELECT max(a) FROM u GROUP BY b LIMIT ?)) {1}`},
	} {
		if got := tail(c.d, c.q); got != c.want {
			t.Errorf("%v:\n got %s\nwant %s", c.d, got, c.want)
		}
	}
}

func TestRefusals(t *testing.T) {
	pg, lite := driver.Postgres, driver.SQLite
	for _, c := range []struct {
		d    Dialect
		q    Query
		want string
	}{
		{pg, all.Limit(-1), "Limit and Offset must not be negative"},
		{pg, all.Offset(-1), "Limit and Offset must not be negative"},
		{pg, all.Options(relax.N(0)), "n must be at least 1"},
		{pg, all.Options(relax.Weight("price", -1)), "price: weight must be finite and not negative"},
		{pg, all.Options(relax.Weight("town", 1)), `an option names "town"`},
		{pg, all.OrderAsc("id; --"), `"id; --" is not among the columns of rooms`},
		{pg, all.AtLeast("grade", "private"), "grade: a bound of the range is not among the column's levels"},
		{pg, all.Where(" "), "Where: the condition is empty"},
		{pg, all.Where("a = ?"), "Where: the condition has 1 placeholders but 0 arguments"},
		{pg, all.Where("a = '?'", 1), "Where: the condition has 0 placeholders but 1 arguments"},
		{pg, all.Where("a = $1", 1), "Where: write each placeholder as a bare ?"},
		{lite, all.Where("a = ?1", 1), "Where: write each placeholder as a bare ?"},
		{lite, all.Where("a = :a", 1), "Where: write each placeholder as a bare ?"},
		{pg, all.Where("a) OR (b"), "Where: cannot use the condition"},
		{pg, all.Where("a = 'private"), "Where: cannot use the condition: unterminated string"},
		{pg, all.Where("a;"), "Where: cannot use the condition"},
		{pg, all.Where("a ORDER BY b"), "Where: the text holds more than a condition"},
	} {
		if got := tail(c.d, c.q); !strings.HasPrefix(got, "sauna: "+c.want) || strings.Contains(got, "private") {
			t.Errorf("got %s\nwant %s", got, c.want)
		}
		var refusal *relax.RefusalError
		if _, _, err := rooms.SQL(c.d, c.q); !errors.As(err, &refusal) {
			t.Errorf("%s: got %T, want a refusal", c.want, err)
		}
	}
}

func TestQueriesShareNothing(t *testing.T) {
	towns := []any{"Ely"}
	// Three of each leave spare room in a slice grown by append.
	base := all.In("town", towns).Where("a = ?", towns...).IsNotNull("id").
		OrderAsc("town").OrderAsc("town").OrderAsc("town").Options(relax.N(1)).Options(relax.N(2)).Options(relax.N(3))
	before := tail(driver.Postgres, base)
	towns[0] = "Rye"
	branches := make([]Query, 20)
	var wg sync.WaitGroup
	for i := range branches {
		wg.Go(func() { branches[i] = base.Is("id", i).Options(relax.N(i + 1)).OrderDesc([]string{"price", "id"}[i%2]) })
	}
	wg.Wait()
	for i, q := range branches {
		text, args, err := rooms.SQL(driver.Postgres, q)
		if err != nil || !reflect.DeepEqual(args, []any{"Ely", "Ely", int64(i)}) ||
			!strings.Contains(text, fmt.Sprintf("n=%d ", i+1)) || strings.Contains(text, `"id" DESC`) != (i%2 == 1) {
			t.Errorf("branch %d: %s %v, %v", i, text, args, err)
		}
	}
	if after := tail(driver.Postgres, base); after != before {
		t.Errorf("the base changed from %s to %s", before, after)
	}
}

func BenchmarkSQL(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		q := all.Is("town", "Ely").Between("price", 100, 150).AtLeast("grade", "fair").OrderAsc("price").Limit(10)
		if _, _, err := rooms.SQL(driver.Postgres, q); err != nil {
			b.Fatal(err)
		}
	}
}

func TestBelowRaisesTheDefaultN(t *testing.T) {
	for name, c := range map[string]struct {
		q         Query
		overrides []relax.Option
	}{
		"builder": {q: all.Options(relax.Below(20))},
		"context": {overrides: []relax.Option{relax.Below(20)}},
	} {
		s := schema{name: "rooms", columns: rooms.Columns, metric: rooms.Metric}
		text, _, err := s.write(database{engine: engines.Named("postgres")}, c.q, c.overrides, (*writer).count)
		if err != nil || !strings.Contains(text, "sauna n=20 ") {
			t.Errorf("%s: got %s, %v", name, text, err)
		}
	}
}

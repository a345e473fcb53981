package shapes

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"testing"
	"time"

	builder "github.com/sauna-sql/sauna/driver/query"
	"github.com/sauna-sql/sauna/gen/internal/shapes/other"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestAMatcherReadsEveryFieldType(t *testing.T) {
	types := []builder.MatchOption{
		builder.AsExactText("note", "uuid", "extra", "label"), builder.AsInstant("sold"), builder.AsDate("made"), builder.AsDecimal("price"),
	}
	q := NewItemQuery()
	queries := []ItemQuery{
		q, q.TinyBetween(-6, -4), q.UnsignedGreaterThan(3e9), q.RatioIs(1.5), q.SizeIs(2).SizeWeight(3), q.FragileIs(false),
		q.SpareIs(false), q.SpareIsNull().NoteIsNull().StockIsNull().ExtraIsNull(), q.NoteIn("n", "o").WeightIsNotNull(),
		q.WeightAtLeast(15), q.StockAtMost(6), q.SoldAtLeast(day(2)), q.MadeAtLeast(Day(day(3))), q.PriceBetween(Money{2049}, Money{2149}),
		q.UUIDIs(UUID{0: 0xff, 15: 2}), q.ExtraIs(json.RawMessage(`[1]`)), q.CodeIs(12), q.RevisionAtMost(3), q.ContentIs(time.Second),
		q.NullStringIs("x"),
	}
	testdb.Each(t, testdb.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		db := open(t, target, itemsTable...)
		stored, err := q.Find(t.Context(), db)
		if err != nil {
			t.Fatal(err)
		}
		for i, q := range queries {
			found, findErr := q.Find(t.Context(), db)
			matcher, err := q.Matcher(types...)
			if err != nil || findErr != nil {
				t.Fatalf("query %d: %v, %v", i, err, findErr)
			}
			want, got := map[int64]string{}, map[int64]string{}
			for _, m := range found.Matches {
				want[m.Row.ID] = fmt.Sprintf("%t %.6g %v", m.Exact, m.Distance, m.Misses)
			}
			for _, item := range stored.Rows() {
				v, err := matcher.Match(item)
				if err != nil {
					t.Fatalf("query %d: %v", i, err)
				}
				if v.Outcome != builder.Barred {
					got[item.ID] = fmt.Sprintf("%t %.6g %v", v.Outcome == builder.Exact, v.Distance, v.Misses)
				}
			}
			if len(want) == 0 || fmt.Sprint(got) != fmt.Sprint(want) {
				t.Errorf("query %d: got %v, want %v", i, got, want)
			}
		}
	})
}

func TestAMatcherLeavesEmbeddedPointersAlone(t *testing.T) {
	matcher, err := NewItemQuery().ContentAtMost(time.Second).StockIs(7).Matcher()
	if err != nil {
		t.Fatal(err)
	}
	for boxed, want := range map[*other.Boxed[time.Duration]]builder.Outcome{
		{Content: time.Second}: builder.Exact,
		{Content: time.Minute}: builder.Barred,
		nil:                    builder.Barred,
	} {
		if v, err := matcher.Match(Item{Boxed: boxed, Stock: sql.NullInt32{Int32: 7, Valid: true}}); err != nil || v.Outcome != want {
			t.Errorf("with %v: got %v, %v; want %v", boxed, v, err, want)
		}
	}
}

func TestAFieldMayBeCalledMatcher(t *testing.T) {
	matcher, err := NewAlertQuery().MatcherIs(1).MatchIs(true).Matcher()
	if err != nil {
		t.Fatal(err)
	}
	if v, err := matcher.Match(Alert{Matcher: 3, Match: true}); err != nil || v.Outcome != builder.Near || v.Distance != 2 {
		t.Errorf("got %v, %v; want near at 2", v, err)
	}
}

package query

import (
	"database/sql/driver"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

func listingTable(t testing.TB, annotation string) *Table[listing] {
	metric, err := relax.ParseMetric(annotation)
	if err != nil {
		t.Fatal(err)
	}
	return &Table[listing]{Name: "listings", Columns: listingColumns, Metric: metric, Fields: listingFields}
}

func TestWhatAMatcherRefuses(t *testing.T) {
	table := listingTable(t, "relax(price, town frequency, agent similar(lat lon), grade levels('poor' 'fair'), posted category)")
	types := listingTypes(testdb.Postgres)
	for _, c := range []struct {
		q       Query
		options []MatchOption
		want    string
	}{
		{all.Where("rooms > ?", 1), nil, "only a database can run"},
		{all.WhereAs("big", "rooms > ?", 1), nil, "only a database can run"},
		{all.Is("town", "Ely"), types, "town: frequency and similar need"},
		{all.Is("agent", "Ash"), types, "agent: frequency and similar need"},
		{all.Is("grade", "fair"), nil, `collation: give Matcher query.AsExactText("grade")`},
		{all.AtMost("fee", "1.50"), nil, "AsDecimal"},
		{all.Contains("perks", []any{"gym"}), nil, `AsExactText("perks")`},
		{all.AtLeast("free", march), nil, `query.AsInstant("free"), or else AsDate`},
		{all.AtLeast("opens", "m"), []MatchOption{AsExactText("opens")}, "opens: a range on text follows the database's collation"},
		{all.AtLeast("free", march.Add(time.Hour)), types, "not midnight"},
		{all.Is("posted", march), types, "times that are labels"},
		{all.AtMost("fee", "cheap"), types, "fee holds numbers, and this value is not one"},
		{all.AtMost("price", math.NaN()), nil, "NaN and infinity"},
		{all.Is("rooms", 1), []MatchOption{AsDate("rooms")}, "a field of type int does not suit"},
		{all, []MatchOption{nil, AsDate("Free")}, `"Free" is not among the columns of listings`},
		{all.Is("colour", 1), nil, `"colour" is not among the columns of listings`},
		{all.Is("grade", "superb"), types, "not among the levels"},
		{all.Is("rooms", failing{}), nil, "rooms: no value"},
		{all.Near("lat", "lon", 91, 0, 1), nil, "Near takes a latitude"},
		{all.Near("lat", "lon", 1, 1, 1).Near("lat", "lon", 2, 2, 2), nil, "Near is given twice"},
		{all.Options(relax.Weight("rooms", 2)), nil, "rooms"},
	} {
		matcher, err := table.Matcher(c.q, c.options...)
		if !errors.As(err, new(*relax.RefusalError)) || !strings.Contains(err.Error(), c.want) || matcher != nil {
			t.Errorf("got %v, want a refusal with %q", err, c.want)
		}
	}
	// Statistics matter only to a column that has a condition, and the refusal's advice works.
	for _, q := range []Query{
		all.AtMost("price", 5.0),
		all.Is("town", "Ely").Options(relax.Frequency("town", false)),
		all.Is("agent", "Ash").Options(relax.Similar("agent")),
	} {
		if _, err := table.Matcher(q, types...); err != nil {
			t.Error(err)
		}
	}
}

type failing struct{}

var errNoValue = errors.New("no value")

func (failing) Value() (driver.Value, error) { return nil, errNoValue }

func TestVerdicts(t *testing.T) {
	table := listingTable(t, "within=2 relax(price scale=10 up, agent weight=0.5, fee)")
	q := all.Is("rooms", 2).Between("price", 100.0, 120.0).Is("agent", "ash").AtMost("fee", "2").Options(relax.N(1)).Limit(0)
	matcher, err := table.Matcher(q, listingTypes(testdb.Postgres)...)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		row  listing
		want string
	}{
		{listing{Rooms: 2, Price: 110, Agent: "ASH", Fee: "1"}, "{exact 0 [] } <nil>"},
		{listing{Rooms: 2, Price: 135, Agent: "Ash", Fee: "1"}, "{near 1.5 [price 15 over] } <nil>"},
		{listing{Rooms: 2, Price: 110, Agent: "COLE", Fee: "1"}, "{near 1 [agent COLE instead of ash] } <nil>"},
		{listing{Rooms: 2, Price: 150, Agent: "ash", Fee: "1"}, "{barred 3 [price 30 over] } <nil>"},
		{listing{Rooms: 2, Price: 99, Agent: "ash", Fee: "1"}, "{barred +Inf [] price} <nil>"},
		{listing{Rooms: 3, Price: 110, Agent: "ash", Fee: "1"}, "{barred +Inf [] rooms} <nil>"},
		{listing{Rooms: 2, Price: math.NaN()}, "{barred +Inf [] price} sauna: matching price: " + errNaN.Error()},
		{listing{Rooms: 2, Price: 110, Fee: "free"}, "{barred +Inf [] fee} sauna: matching fee: " + errWrongType.Error()},
	} {
		verdict, err := matcher.Match(c.row)
		if got := fmt.Sprint(verdict, err); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
	if verdict, err := new(Matcher[listing]).Match(listing{}); err == nil || verdict.Outcome != Barred {
		t.Errorf("the zero Matcher gave %v, %v", verdict, err)
	}
}

func TestExactTextIsNotTakenForADate(t *testing.T) {
	matcher, err := listingTable(t, "relax(agent)").Matcher(all.Is("agent", "2027-03-01"), AsExactText("agent"))
	if err != nil {
		t.Fatal(err)
	}
	if verdict, err := matcher.Match(listing{Agent: "2027-03-09"}); err != nil || verdict.Distance != 2 {
		t.Errorf("got %v, %v; want the distance of a wrong category", verdict, err)
	}
}

func TestAMatcherReportsAFailingValuer(t *testing.T) {
	type row struct{ Secret failing }
	table := Table[row]{Name: "t", Columns: []string{"secret"}, Fields: func(r *row) []any { return []any{&r.Secret} }}
	matcher, err := table.Matcher(all.IsNotNull("secret"))
	if err != nil {
		t.Fatal(err)
	}
	if verdict, err := matcher.Match(row{}); !errors.Is(err, errNoValue) || verdict.Outcome != Barred {
		t.Errorf("got %v, %v", verdict, err)
	}
}

// someListings returns rows that all pass the hard filter of savedSearch.
func someListings() []listing {
	s := sampler{rand.New(rand.NewPCG(2, 3)), testdb.Postgres}
	rows := make([]listing, 256)
	for i := range rows {
		rows[i] = s.listing(i)
		rows[i].Garden, rows[i].Perks = true, append(rows[i].Perks, "lift")
		rows[i].Lat, rows[i].Lon = &[]float64{52 + s.Float64()}[0], new(float64)
	}
	return rows
}

const savedMetric = "weights=relative relax(price, rooms, grade levels('poor' 'fair' 'good' 'fine'), free, agent, fee, perks)"

var (
	savedSearch = all.Is("garden", true).AtMost("price", 150.0).AtLeast("rooms", 4).AtLeast("grade", "good").
			Between("free", march, march.AddDate(0, 0, 2))
	longSearch = savedSearch.Is("agent", "ash").AtMost("fee", "1.50").Contains("perks", []any{"lift", "pool"}).Near("lat", "lon", 52, 0, 10)
)

func TestQueriesShareNothingWhenMatching(t *testing.T) {
	matcher, err := listingTable(t, savedMetric).Matcher(longSearch, listingTypes(testdb.Postgres)...)
	if err != nil {
		t.Fatal(err)
	}
	rows := someListings()
	verdicts := make([][]Verdict, 4)
	var group sync.WaitGroup
	for i := range verdicts {
		group.Go(func() {
			for _, row := range rows {
				verdict, err := matcher.Match(row)
				if err != nil || verdict.Outcome == Barred {
					t.Errorf("got %v, %v", verdict, err)
				}
				verdicts[i] = append(verdicts[i], verdict)
			}
		})
	}
	group.Wait()
	for _, others := range verdicts[1:] {
		if !reflect.DeepEqual(others, verdicts[0]) {
			t.Error("goroutines got different verdicts")
		}
	}
}

// BenchmarkMatch takes the slow path: no row is barred, and nearly all have several misses.
func BenchmarkMatch(b *testing.B) {
	table, rows := listingTable(b, savedMetric), someListings()
	for _, c := range []struct {
		name string
		q    Query
	}{{"5 conditions", savedSearch}, {"9 conditions", longSearch}} {
		b.Run(c.name, func(b *testing.B) {
			matcher, err := table.Matcher(c.q, listingTypes(testdb.Postgres)...)
			if err != nil {
				b.Fatal(err)
			}
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				if verdict, err := matcher.Match(rows[i%len(rows)]); err != nil || verdict.Outcome == Barred {
					b.Fatal(verdict, err)
				}
			}
		})
	}
}

func BenchmarkMatcher(b *testing.B) {
	table, types := listingTable(b, savedMetric), listingTypes(testdb.Postgres)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := table.Matcher(savedSearch, types...); err != nil {
			b.Fatal(err)
		}
	}
}

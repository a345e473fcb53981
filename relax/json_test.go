package relax_test

import (
	"encoding/json"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/relax"
)

var march1 = time.Date(2027, 3, 1, 0, 0, 0, 0, time.UTC)

// relaxed returns a report that uses only the fields of the first release.
func relaxed() *relax.Report {
	return &relax.Report{
		Annotated: true, Relaxed: true, Statements: 2, Exact: 1,
		Rows: []relax.Row{{Exact: true}, {Distance: 1.5, Misses: []relax.Miss{
			{Column: "day", Kind: relax.KindDate, Wanted: march1, Actual: march1.AddDate(0, 0, 1), Amount: 86400},
		}}},
		Columns: []relax.Range{
			{Column: "price", Scale: 15, Weight: 1, AskedHigh: int64(150), High: 162.5, Widened: true},
			{Column: "dest", Kind: relax.KindCategory, Scale: 0.5, Weight: 2, Labels: []string{"JFK"}},
		},
	}
}

// oneLine joins the lines of an expected text.
var oneLine = strings.NewReplacer("\n", "", "\t", "").Replace

func TestAMarshalledReportIsAsFirstReleased(t *testing.T) {
	for want, report := range map[string]*relax.Report{
		`{"Annotated":false,"Relaxed":false,"Statements":0,"Exact":0,"Rows":null,"Columns":null}`: {},
		`{"Annotated":true,"Relaxed":true,"Statements":2,"Exact":1,"Rows":[
			{"Exact":true,"Distance":0,"Misses":null},
			{"Exact":false,"Distance":1.5,"Misses":[
				{"Column":"day","Kind":1,"Wanted":"2027-03-01T00:00:00Z","Actual":"2027-03-02T00:00:00Z","Amount":86400}]}],
		"Columns":[
			{"Column":"price","Kind":0,"Scale":15,"Weight":1,"AskedLow":null,"AskedHigh":150,"Low":null,"High":162.5,"Labels":null,"Widened":true},
			{"Column":"dest","Kind":5,"Scale":0.5,"Weight":2,"AskedLow":null,"AskedHigh":null,"Low":null,"High":null,"Labels":["JFK"],"Widened":false}]}`: relaxed(),
	} {
		if got, err := json.Marshal(report); err != nil || string(got) != oneLine(want) {
			t.Errorf("got %s, %v\nwant %s", got, err, oneLine(want))
		}
	}
}

func TestReportJSON(t *testing.T) {
	full := relaxed()
	full.Partial = true
	full.Suggestions = []relax.Suggestion{{
		Column: "fuel", Without: 1000, More: true, With: 12,
		Widened: relax.Range{Column: "fuel", Kind: relax.KindCategory, Except: []string{"diesel"}, Null: true, Widened: true},
	}}
	const plain = `{"relaxed":false,"partial":false,"rows":[],"ranges":[],"suggestions":[]}`
	for report, want := range map[*relax.Report]string{
		nil:               plain,
		{Annotated: true}: plain,
		full: `{"relaxed":true,"partial":true,"rows":[
			{"exact":true,"distance":0,"misses":[]},
			{"exact":false,"distance":1.5,"misses":[
				{"column":"day","kind":"date","wanted":"2027-03-01","actual":"2027-03-02","amount":86400,"text":"day 1d later"}]}],
		"ranges":[
			{"column":"price","kind":"number","widened":true,"asked_low":null,"asked_high":150,"low":null,"high":162.5,
				"labels":[],"except":[],"null":false,"text":"price up to 162.5"},
			{"column":"dest","kind":"category","widened":false,"asked_low":null,"asked_high":null,"low":null,"high":null,
				"labels":["JFK"],"except":[],"null":false,"text":"dest JFK"}],
		"suggestions":[{"column":"fuel","without":1000,"more":true,"with":12,"range":
			{"column":"fuel","kind":"category","widened":true,"asked_low":null,"asked_high":null,"low":null,"high":null,
				"labels":[],"except":["diesel"],"null":true,"text":"fuel except diesel, or unknown"},
			"text":"fuel except diesel, or unknown finds 12 rows (over 1000 if dropped)"}]}`,
	} {
		if got := string(report.JSON()); got != oneLine(want) {
			t.Errorf("got %s\nwant %s", got, oneLine(want))
		}
	}
}

func TestEachKindInJSON(t *testing.T) {
	far := time.Date(12000, 1, 1, 0, 0, 0, 0, time.UTC) // time.Time refuses to marshal it
	for want, miss := range map[string]relax.Miss{
		`"number" 9007199254740993 0.3 0.1`:       {Wanted: int64(1<<53 + 1), Actual: 0.3, Amount: 0.10000000000000009},
		`"number" "-Infinity" "NaN" "Infinity"`:   {Wanted: math.Inf(-1), Actual: math.NaN(), Amount: math.Inf(1)},
		`"number" null null 2`:                    {Null: true, Amount: 2},
		`"date" "12000-01-01" null 0`:             {Kind: relax.KindDate, Wanted: far},
		`"date" "2027-03-01T01:00:00Z" null 0`:    {Kind: relax.KindDate, Wanted: march1.Add(time.Hour)},
		`"timestamp" "2027-03-01T00:00:00Z" 1 0`:  {Kind: relax.KindTimestamp, Wanted: march1, Actual: 1.0},
		`"time" "23:10:00" "00:00:01.5" -5`:       {Kind: relax.KindTimeOfDay, Wanted: 1390 * time.Minute, Actual: 1500 * time.Millisecond, Amount: -5},
		`"duration" 5400 -0.5 0`:                  {Kind: relax.KindDuration, Wanted: 90 * time.Minute, Actual: -time.Second / 2},
		`"level" "good" "fair" -1`:                {Kind: relax.KindLevel, Wanted: "good", Actual: "fair", Amount: -1},
		`"category" null "\u003c/script\u003e" 1`: {Kind: relax.KindCategory, Actual: "</script>", Amount: 1},
		`"wish" true false 1`:                     {Kind: relax.KindWish, Wanted: true, Actual: false, Amount: 1},
		`"tags" ["pool","spa"] null 2`:            {Kind: relax.KindTags, Wanted: []string{"pool", "spa"}, Amount: 2},
	} {
		var row struct{ Misses []map[string]json.RawMessage }
		if err := json.Unmarshal(relax.Row{Misses: []relax.Miss{miss}}.JSON(), &row); err != nil {
			t.Fatalf("%s: %v", want, err)
		}
		var words []string
		for _, key := range []string{"kind", "wanted", "actual", "amount"} {
			words = append(words, string(row.Misses[0][key]))
		}
		if got := strings.Join(words, " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAnyRowMayBeAskedAbout(t *testing.T) {
	exact := relax.Row{Exact: true}
	for _, c := range []struct {
		report *relax.Report
		i      int
		want   relax.Row
	}{
		{nil, 0, exact},
		{&relax.Report{}, 3, exact},
		{&relax.Report{Annotated: true}, 3, exact},
		{relaxed(), 0, exact},
		{relaxed(), 1, relaxed().Rows[1]},
		{relaxed(), 2, relax.Row{}},
		{relaxed(), -1, relax.Row{}},
		{&relax.Report{Relaxed: true, Exact: 1}, 0, relax.Row{}}, // the list as a table
	} {
		if got := c.report.Row(c.i); !reflect.DeepEqual(got, c.want) {
			t.Errorf("row %d of %+v: got %+v, want %+v", c.i, c.report, got, c.want)
		}
	}
}

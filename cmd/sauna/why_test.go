package main

import (
	"encoding/json"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

const whySearch = `SELECT /* sauna n=2 relax(price max=250, temp scale=1) */ id FROM items
	WHERE price <= ? AND temp <= ? AND (code <> ?
		AND id > 0 OR id = 0) ORDER BY id`

func why(t *testing.T, d *testdb.Database, row string, flags ...string) result {
	return sauna(t, append([]string{"why", d.URL, d.Target.Bind(whySearch), "100", "-2", "1.5", "--row", row}, flags...)...)
}

func TestWhy(t *testing.T) {
	eachEngine(t, func(t *testing.T, d *testdb.Database) {
		why(t, d, "id = 1").prints(t, "Shown: it is rank 1 and an exact match.\n")
		why(t, d, "code = '1.50'").prints(t, `
Not shown: it is rank 3 at distance 5.00, and the list ends at n=2.

column  term  share  miss
------  ----  -----  -------------
price   3.00    36%  price 30 over
temp    4.00    64%  temp 4 over
`)
		why(t, d, "id = 5").prints(t, "Not shown: it is barred, however few rows match.\n  price 300 over, past max=250\n")
		contains(t, why(t, d, "id = 4").succeeds(t).stdout, "  fails the hard filter code <> ", " AND id > 0 OR id = 0\n")

		why(t, d, "id = 77").fails(t, exitFailure, "matches no row")
		why(t, d, "id > 1").fails(t, exitFailure, "matches more than one row")
		why(t, d, "idd = 1").fails(t, exitFailure, "the row's condition failed")
	})
}

func TestWhyInOtherFormats(t *testing.T) {
	d := sqliteItems(t)
	got := why(t, d, "id = 3", "--format", "csv").prints(t, `
verdict,rank,ties,exact,distance,column,term,share,cause,text
beyond_n,3,0,false,5,price,3,0.36,,price 30 over
beyond_n,3,0,false,5,temp,4,0.64,,temp 4 over
`)
	contains(t, got.stderr, "sauna: Not shown: it is rank 3")
	why(t, d, "id = 5", "--format", "csv").prints(t, `
verdict,rank,ties,exact,distance,column,term,share,cause,text
barred,,,false,,price,,,max,"price 300 over, past max=250"
`)
	why(t, d, "id = 3", "--format", "json").prints(t, `{"verdict":"beyond_n",`+
		`"reason":"Not shown: it is rank 3 at distance 5.00, and the list ends at n=2.","rank":3,"ties":0,"exact":false,"distance":5,"shares":[`+
		`{"column":"price","term":3,"share":0.36,"miss":{"column":"price","amount":30,"text":"price 30 over"}},`+
		`{"column":"temp","term":4,"share":0.64,"miss":{"column":"temp","amount":4,"text":"temp 4 over"}}],"bars":[]}`+"\n")

	var barred struct {
		Rank *int
		Bars []struct{ Cause, Filter string }
	}
	err := json.Unmarshal([]byte(why(t, d, "id = 4", "--format", "json").succeeds(t).stdout), &barred)
	if err != nil || barred.Rank != nil || len(barred.Bars) != 1 || barred.Bars[0].Filter != "code <> ?\n\t\tAND id > 0 OR id = 0" {
		t.Errorf("got %+v, %v", barred, err)
	}
	contains(t, why(t, d, "id = 3", "--explain").succeeds(t).stderr, "-- look-up", "(id = 3)")
}

func TestWhyEscapesValues(t *testing.T) {
	d := sqliteItems(t)
	d.Exec(t, "UPDATE items SET code = 'a' || char(27) || '[2J' WHERE id = 2")
	for _, settings := range []string{"", "alike('007' '7')"} {
		search := "SELECT /* sauna relax(code " + settings + ") */ id FROM items WHERE code = '007'"
		contains(t, sauna(t, "why", d.URL, search, "--row", "id = 2").succeeds(t).stdout, `code a\x1b[2J instead of 007`)
	}
}

func TestWhyRefusesBadInput(t *testing.T) {
	d := sqliteItems(t)
	const search = "SELECT /* sauna relax(price) */ id FROM items WHERE price <= 100"
	sauna(t, "why", d.URL, search).fails(t, exitUsage, "why needs --row")
	sauna(t, "why", d.URL, search, "--row", " ").fails(t, exitUsage, "why needs --row")
	sauna(t, "why", d.URL, search, "--row", "code = '\xe9'").fails(t, exitUsage, "another encoding")
	sauna(t, "why", d.URL, search, "--row", "id = 1", "--row", "id = 2").fails(t, exitUsage, "--row is given twice")
	sauna(t, "why", d.URL, search, "5", "--row", "id = 1").fails(t, exitUsage, "takes 0 arguments")
	sauna(t, "why", "--row", "id = 1").fails(t, exitUsage, "why needs a URL and a statement")
	sauna(t, "why", d.URL, search, "--row", "(id = 1").fails(t, exitFailure, "unbalanced parentheses")
	sauna(t, "why", d.URL, "SELECT id FROM items", "--row", "id = 1").fails(t, exitFailure, "no search to explain")
}

package main

import (
	"encoding/json"
	"errors"
	"io"
	"strings"
	"testing"
	"unicode"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

const nearPrice = "SELECT /* sauna n=3 relax(price) */ id, price FROM items WHERE price BETWEEN ? AND ? ORDER BY id"

func TestQueryFormats(t *testing.T) {
	eachEngine(t, func(t *testing.T, d *testdb.Database) {
		sql := d.Target.Bind(nearPrice)
		sauna(t, "query", d.URL, sql, "80", "100").prints(t, `
id  price  distance  misses
--  -----  --------  -------------
 1    100      0.00  (exact)
 2    112      0.60  price 12 over
 3    130      1.50  price 30 over

3 rows: 1 exact, 2 near.
Widened: price 80 to 130.
`)
		r := sauna(t, "query", d.URL, sql, "68", "--format", "csv", "100", "--explain").prints(t, `
id,price,exact,distance,misses
1,100,true,0,
2,112,false,0.375,price 12 over
3,130,false,0.9375,price 30 over
`)
		contains(t, r.stderr, "-- search 1: ", "-- look-up", "FROM items", "--   argument 1: ", "sauna: 3 rows: 1 exact, 2 near.")
		sauna(t, "--format=json", "query", d.URL, sql+" LIMIT 2", "68", "100").prints(t, `
[
{"id":1,"price":100,"exact":true,"distance":0,"misses":[]},
{"id":2,"price":112,"exact":false,"distance":0.375,"misses":[{"column":"price","amount":12,"text":"price 12 over"}]}
]
`)
		contains(t, sauna(t, "query", d.URL, sql, "0", "400").succeeds(t).stdout, "5 rows, all exact")
		sauna(t, "query", d.URL, sql, "9", "1", "--format", "json").prints(t, "[]\n")
		count := d.Target.Bind("SELECT /* sauna n=3 relax(price) */ count(*) AS n FROM items WHERE price <= ?")
		sauna(t, "query", d.URL, count, "100").prints(t, "n\n-\n3\n\n3 counted rows: 1 exact, 2 near.\nWidened: price up to 130.\n")
	})
}

func TestArguments(t *testing.T) {
	eachEngine(t, func(t *testing.T, d *testdb.Database) {
		d.Exec(t, "ALTER TABLE items ADD sale boolean", "UPDATE items SET sale = (id = 2)", "UPDATE items SET code = 'true' WHERE id = 6")
		for _, c := range []struct{ where, args, ids string }{
			{"code = ?", "007", "1"},
			{"code = ?", "7", "2"},
			{"code = ?", "1.50", "3"},
			{"code IN (?, ?)", "1.5 text:NULL", "4 5"},
			{"code = ?", "NULL", ""},
			{"code = ?", "text:--format", ""},
			{"sale = ?", "true", "2"},
			{"sale = ? AND code = ?", "FALSE true", "6"},
			{"id = ?", "003", "3"},
			{"id = coalesce(?, id) AND id < 3", "NULL", "1 2"},
			{"temp BETWEEN ? AND ?", "-5 -.5", "1 2"},
			{"temp * 2 < ?", "4.50", "1 2 3"},
			{"id + 0 < ?", "3", "1 2"},
			{"code <> 'limit ?' AND code <> ? ORDER BY id LIMIT /* x */ ? OFFSET ?", "7 2 1", "3 4"},
		} {
			for _, comment := range []string{"", "/* sauna n=1 relax(price) */"} {
				sql := "SELECT " + comment + " id FROM items WHERE " + c.where
				r := sauna(t, append([]string{"query", "--format=csv", d.URL, d.Target.Bind(sql)}, strings.Fields(c.args)...)...)
				ids := strings.Fields(strings.ReplaceAll(r.stdout, ",true,0,", ""))
				if r.code != 0 || strings.Join(ids[1:], " ") != c.ids {
					t.Errorf("%s with %s: got %+v, want ids %s", sql, c.args, r, c.ids)
				}
			}
		}
		sql := d.Target.Bind("SELECT /* sauna relax(temp) */ id FROM items WHERE temp <= ? ORDER BY id LIMIT ?")
		contains(t, sauna(t, "query", d.URL, sql, "-10", "2").succeeds(t).stdout, "temp 5 over", "temp 9.5 over", "2 rows: 0 exact")
		sauna(t, "query", d.URL, sql, "-10").fails(t, exitUsage, "takes 2 arguments, and got 1")
	})
}

func TestSQLSources(t *testing.T) {
	url := sqliteItems(t).URL
	const sql = "-- name: One\nSELECT id FROM items WHERE id = ?;\n"
	r := sauna(t, "query", url, sql, "2", "--format", "csv").prints(t, "id\n2\n")
	contains(t, r.stderr, "ran as plain SQL")
	sauna(t, "query", url, "@"+writeFile(t, "q.sql", "\ufeff"+sql), "2", "--format", "csv").prints(t, "id\n2\n")
	cmd := process(t, "query", url, "-", "2", "--format", "csv")
	cmd.Stdin = strings.NewReader(sql)
	finished(t, cmd).prints(t, "id\n2\n")
	sauna(t, "query", url, "-").fails(t, exitUsage, "empty")
	sauna(t, "query", url, "@absent.sql").fails(t, exitFailure, "absent.sql")
}

func TestQueryFailsCleanlyAndNeverWrites(t *testing.T) {
	eachEngine(t, func(t *testing.T, d *testdb.Database) {
		sauna(t, "query", d.URL, "SELECT /* sauna relax(prise) */ id FROM items WHERE price < 1").fails(t, exitFailure, "prise")
		sauna(t, "query", d.URL, "SELECT /* sauna n=x */ id FROM items").fails(t, exitFailure, "offset")
		for _, sql := range []string{"DELETE FROM items", "DROP TABLE items", "TRUNCATE items", "CREATE TABLE more (a integer)", "COMMIT; DELETE FROM items"} {
			sauna(t, "query", d.URL, sql).fails(t, exitFailure, "")
		}
		sauna(t, "query", d.URL, "SELECT count(*) AS n FROM items", "--format=csv").prints(t, "n\n6\n")
	})
}

func TestValues(t *testing.T) {
	type example struct{ declared, literal, csv, json string }
	common := []example{
		{"integer", "NULL", "", "null"},
		{"text", "''", `""`, `""`},
		{"varchar(9)", `'a,"é'`, `"a,""é"`, `"a,\"é"`},
		{"bigint", "-9007199254740993", "-9007199254740993", "-9007199254740993"},
		{"double precision", "-1e300", "-1e+300", "-1e+300"},
		{"date", "'2027-03-01'", "2027-03-01", `"2027-03-01"`},
		{"timestamp", "'2027-03-01 00:00:00'", "2027-03-01 00:00:00", `"2027-03-01T00:00:00"`},
		{"time", "'23:30:00'", "23:30:00", `"23:30:00"`},
	}
	exact := example{"decimal(30,2)", "-12345678901234567890.10", "-12345678901234567890.10", "-12345678901234567890.10"}
	blob := example{"blob", "x'41ff'", `\x41ff`, `"\\x41ff"`}
	mysql := []example{exact, blob, {"float", "0.1", "0.1", "0.1"}, {"bit(8)", "65", `\x41`, `"\\x41"`},
		{"bigint unsigned", "18446744073709551615", "18446744073709551615", "18446744073709551615"},
		{"decimal(5,1) zerofill", "1.5", "1.5", "1.5"}, {"json", "'[1]'", "[1]", `"[1]"`}, {"enum('a')", "'a'", "a", `"a"`}}
	own := map[string][]example{
		testdb.Postgres: {exact, {"bytea", `'\x41ff'`, `\x41ff`, `"\\x41ff"`}, {"real", "0.1", "0.1", "0.1"},
			{"float8", "'NaN'", "NaN", `"NaN"`}, {"numeric", "'NaN'", "NaN", `"NaN"`}, {"boolean", "true", "true", "true"},
			{"timestamptz", "'2027-03-01 09:00:00.5+09'", "2027-03-01 00:00:00.5Z", `"2027-03-01T00:00:00.5Z"`},
			{"date", "'infinity'", "infinity", `"infinity"`}, {"jsonb", "'[1]'", "[1]", `"[1]"`}, {"int[]", "'{1}'", "{1}", `"{1}"`}},
		testdb.MySQL: mysql, testdb.MariaDB: mysql,
		testdb.SQLite: {blob, {"real", "9e999", "Infinity", `"Infinity"`}, {"integer", "'n/a'", "n/a", `"n/a"`},
			{"datetime", "'2027-03-01 09:00:00+09:00'", "2027-03-01 09:00:00+09:00", `"2027-03-01T09:00:00+09:00"`}},
	}
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		var columns, literals, csv, json []string
		for i, e := range append(own[target.Engine], common...) {
			name := "c" + string(rune('a'+i))
			columns, literals = append(columns, name+" "+e.declared), append(literals, e.literal)
			csv, json = append(csv, e.csv), append(json, `"`+name+`":`+e.json)
		}
		d := target.New(t)
		d.Exec(t, "CREATE TABLE v ("+strings.Join(columns, ",")+")", "INSERT INTO v VALUES ("+strings.Join(literals, ",")+")")
		// MySQL has one protocol for statements with arguments, and one for the rest.
		for _, args := range [][]string{{"SELECT * FROM v"}, {target.Bind("SELECT * FROM v LIMIT ?"), "1"}} {
			out := finished(t, process(t, append([]string{"query", d.URL, "--format=csv"}, args...)...)).succeeds(t).stdout
			contains(t, out, "\n"+strings.Join(csv, ",")+"\n")
			finished(t, process(t, append([]string{"query", d.URL, "--format=json"}, args...)...)).prints(t, "[\n{"+strings.Join(json, ",")+"}\n]\n")
		}
	})
}

func TestRepeatedColumnNames(t *testing.T) {
	eachEngine(t, func(t *testing.T, d *testdb.Database) {
		const sql = "SELECT /* sauna n=1 relax(price) */ id, price AS id, 3 AS id_2, 4 AS distance FROM items WHERE price = 100"
		sauna(t, "query", d.URL, sql, "--format=json").prints(t, `
[
{"id":1,"id_3":100,"id_2":3,"distance":4,"sauna_exact":true,"sauna_distance":0,"sauna_misses":[]}
]
`)
		sauna(t, "query", d.URL, sql, "--format=csv").prints(t, "id,id,id_2,distance,sauna_exact,sauna_distance,sauna_misses\n1,100,3,4,true,0,\n")
	})
}

func TestHostileTextStaysText(t *testing.T) {
	const hostile = "=a\x1b[2J\r\a\u009b\u202e\u2066\x7fz"
	inert := func(t *testing.T, r result) {
		t.Helper()
		acts := func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }
		if strings.ContainsFunc(r.stdout+r.stderr, acts) {
			t.Errorf("unsafe output: %q %q", r.stdout, r.stderr)
		}
	}
	eachEngine(t, func(t *testing.T, d *testdb.Database) {
		if _, err := d.Bare(t).Exec(d.Target.Bind("UPDATE items SET code = ?"), hostile); err != nil {
			t.Fatal(err)
		}
		name := `"` + hostile + `"`
		if strings.HasPrefix(d.URL, "mysql") {
			name = "`" + hostile + "`"
		}
		sql := d.Target.Bind("SELECT /* sauna n=1 relax(code) */ code AS " + name + " FROM items WHERE code = ?")
		out := map[string]string{}
		for _, form := range formats {
			r := sauna(t, "query", d.URL, sql, hostile+"2", "--explain", "--format", form).succeeds(t)
			inert(t, r)
			out[form] = r.stdout
		}
		const spelled = `=a\x1b[2J\r\a\u009b\u202e\u2066\x7fz`
		contains(t, out["table"], "code "+spelled+" instead of")
		contains(t, "\n"+out["csv"], "\n'"+spelled+",exact,", "\n'"+spelled+",false,")
		var rows []map[string]any
		if err := json.Unmarshal([]byte(out["json"]), &rows); err != nil || rows[0][hostile] != hostile {
			t.Errorf("JSON lost the value: %v: %s", err, out["json"])
		}
		r := sauna(t, "query", d.URL, "SELECT 1 FROM "+name)
		r.fails(t, exitFailure, "[2J")
		inert(t, r)
		inert(t, sauna(t, "refresh", d.URL, "--table", name, "--columns", "a"))
		d.Exec(t, "CREATE TABLE "+name+" ("+name+" integer)")
		inert(t, sauna(t, "refresh", d.URL, "--table", name, "--columns", name).succeeds(t))
		inert(t, sauna(t, "stats", d.URL).succeeds(t))
	})
}

func TestCSVFormulas(t *testing.T) {
	for text, want := range map[string]string{
		"-5": "-5", "+1.5e3": "+1.5e3", "-.5": "-.5", "a=b": "a=b", "-5+1": "'-5+1", "=1": "'=1", "@x": "'@x", "+x": "'+x",
		"\u200b=1": "'\u200b=1", "\t=1": "\"'\t=1\"", "\n=1": "\"'\n=1\"", "＝1": "'＝1", "a;=1": `"a;=1"`, "a\r\nb": "\"a\r\nb\"", "\xff": `\xff`,
	} {
		if got := csvField(textCell(text)); got != want {
			t.Errorf("csvField(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestTableAlignsWideText(t *testing.T) {
	sauna(t, "query", sqliteItems(t).URL, "SELECT '東京' AS a, NULL AS b UNION ALL SELECT 'e\u0301', 1").
		prints(t, "a        b\n----  ----\n東京  NULL\ne\u0301        1\n")
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("the disk is full") }

// The statement never ends, so only output that streams can reach the writer.
func TestRowsStream(t *testing.T) {
	const endless = `WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s) SELECT i FROM s`
	url := sqliteItems(t).URL
	for _, form := range formats {
		var stderr strings.Builder
		code := run(t.Context(), []string{"query", url, endless, "--format", form}, nil, fullDisk{}, &stderr)
		result{code: code, stderr: stderr.String()}.fails(t, exitFailure, "the disk is full")
	}
	if code := run(t.Context(), []string{"query", url, "SELECT 1"}, nil, fullDisk{}, io.Discard); code != exitFailure {
		t.Errorf("a failed flush gave exit code %d", code)
	}
}

func TestErrorAmongRowsLeavesJSONOpen(t *testing.T) {
	r := sauna(t, "query", sqliteItems(t).URL, "SELECT json(iif(id < 3, id, '{')) AS j FROM items", "--format=json")
	if r.code != exitFailure || r.stdout != "[\n{\"j\":\"1\"},\n{\"j\":\"2\"}\n" {
		t.Errorf("got %+v", r)
	}
}

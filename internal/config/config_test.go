package config

import (
	"bytes"
	"encoding/binary"
	"os"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/sauna-sql/sauna/relax"
)

// frozen is a file of version 1. Never edit it: users have files like it.
const frozen = "testdata/v1.sauna.json"

func frozenConfig(t testing.TB) (*Config, []byte) {
	t.Helper()
	metric, err := relax.ParseMetric(`n=20 below=5 within=2.5 norm=manhattan weights=inverse strategy=dynamic preserve=box
		relax(price weight=2 scale=10% max=100 up, departs_at max=1h30m cycle=24h, cabin levels('economy' 'première <1>'),
		dest weight=0 alike('JFK' 'LGA'), "Gate No" category frequency)`)
	if err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(frozen)
	if err != nil {
		t.Fatal(err)
	}
	return &Config{Source: "travel.Flight", Table: `travel."Flights"`, Metric: metric, Filters: []string{"origin", "airline"}}, data
}

func TestVersion1(t *testing.T) {
	want, data := frozenConfig(t)
	if got, err := Load(frozen); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("Load = %+v, %v; want %+v", got, err, want)
	}
	if got, err := want.Marshal(); err != nil || !bytes.Equal(got, data) {
		t.Errorf("Marshal = %s, %v; want the text of %s", got, err, frozen)
	}
}

// Never edit these files either.
func TestVersion2(t *testing.T) {
	checkFixture(t, "testdata/v2.sauna.json", "budget=50ms relax(price)")
	checkFixture(t, "testdata/v2-null.sauna.json", "relax(price null=2)")
	checkFixture(t, "testdata/v2-list.sauna.json",
		"weights=relative order=sql per(carrier)=2 suggest relax(price over=2 under=0.25, dest similar(lat lon))")
}

func checkFixture(t *testing.T, path, annotation string) {
	metric, err := relax.ParseMetric(annotation)
	if err != nil {
		t.Fatal(err)
	}
	want := &Config{Table: "flights", Metric: metric}
	if got, err := Load(path); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("Load = %+v, %v; want %+v", got, err, want)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := want.Marshal(); err != nil || !bytes.Equal(got, data) {
		t.Errorf("Marshal = %s, %v; want the text of %s", got, err, path)
	}
}

func TestAsEditorsSaveIt(t *testing.T) {
	want, data := frozenConfig(t)
	text := string(data)
	utf16In := func(order binary.AppendByteOrder) string {
		var b []byte
		for _, unit := range utf16.Encode([]rune("\uFEFF" + text)) {
			b = order.AppendUint16(b, unit)
		}
		return string(b)
	}
	for name, variant := range map[string]string{
		"byte order mark": "\uFEFF" + text,
		"CRLF":            strings.ReplaceAll(text, "\n", "\r\n"),
		"one line":        strings.ReplaceAll(text, "\n", ""),
		"UTF-16LE":        utf16In(binary.LittleEndian),
		"UTF-16BE":        utf16In(binary.BigEndian),
		"quoted number":   strings.Replace(text, `"max": 100`, `"max": "100"`, 1),
	} {
		if got, err := Parse(name, []byte(variant)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	const head = `{"version": 1, "table": "t",` + "\n"
	for _, c := range []struct{ text, want string }{
		{" \n", "f: the file is empty"},
		{`[1]`, "f:1:1: the file must hold an object, not a JSON array"},
		{`{"table": "t"}`, `f: "version" is missing`},
		{`{"version": 3, "new": 1}`, "f: the file has version 3, and this release reads up to version 2: upgrade"},
		{head + `"relax": [{"column": "a"}], "budget": 50}`, "f: budget takes a duration"},
		{`{"version": 0}`, "f: there is no version 0"},
		{`{"version": "1"}`, `f:1:15: "version" must hold a whole number, not a JSON string`},
		{head + "<<<<<<< HEAD", "f:2:1: not valid JSON"},
		{head + `"relax": [`, "f:2:10: not valid JSON: unexpected end"},
		{head + `"relax": [{"column": "a"}]} {}`, "f:2:29: not valid JSON"},
		{head + "\"relax\": [{\"column\": \"caf\xe9\"}]}", "f:2:26: the file is not UTF-8"},
		{head + `"table": "u"}`, `f:2:1: "table" is given twice`},
		{head + `"relax": [{"column": "a", "wieght": 2}]}`, `f:2:27: unknown key "wieght": use column, weight,`},
		{head + `"relax": "a"}`, `f:2:12: "relax" must hold an array, not a JSON string`},
		{head + `"relax": []}`, `f: "relax" lists no column`},
		{head + `"relax": [null]}`, `f: "column" is missing`},
		{head + `"relax": [{"column": "a b"}]}`, `f: column "a b" is not a name`},
		{head + `"relax": [{"column": "a"}], "filters": ["A"]}`, `f: column "A" is listed twice`},
		{head + `"relax": [{"column": "a", "max": "3 up"}]}`, `f: column "a": "max" takes a number`},
		{head + `"relax": [{"column": "a", "max": -1}]}`, `f: column "a": "max" takes a number`},
		{head + `"relax": [{"column": "a", "weight": "2d"}]}`, "f: a: weight takes a plain number"},
		{head + `"relax": [{"column": "a"}], "n": 0}`, `f: "n" must be at least 1`},
		{head + `"relax": [{"column": "a"}], "n": 1, "below": 2}`, `f: "below" is more than "n"`},
		{head + `"relax": [{"column": "a"}], "norm": "l2"}`, `f: "norm" takes euclidean or manhattan or max, not "l2"`},
		{`{"version": 1, "relax": [{"column": "a"}]}`, `f: "table" is missing`},
		{strings.Repeat(" ", maxSize+1), "f: the file is over the limit of 4 MiB"},
	} {
		if _, err := Parse("f", []byte(c.text)); err == nil || !strings.HasPrefix(err.Error(), "sauna: "+c.want) {
			t.Errorf("Parse(%.80q) = %v\nwant %s", c.text, err, c.want)
		}
	}
}

// Whatever Parse accepts, Marshal writes and Parse reads back.
func FuzzParse(f *testing.F) {
	_, data := frozenConfig(f)
	f.Add(data)
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := Parse("f", data)
		if err != nil {
			return
		}
		text, err := c.Marshal()
		if err != nil {
			t.Fatal(err)
		}
		if again, err := Parse("f", text); err != nil || again.Metric.String() != c.Metric.String() {
			t.Fatalf("%s reads back as %v, %v", text, again, err)
		}
	})
}

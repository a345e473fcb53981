package relax_test

import (
	"errors"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/relax"
)

var spellings = []struct{ text, want string }{
	{"relax(a)", "relax(a)"},
	{"relax()", "relax()"},
	{"norm=euClideAn", "relax()"},
	{"N = 3\r\n\tRELAX( Price , )", "n=3 relax(Price)"},
	{"relax(a) n=2, relax(b)", "n=2 relax(a, b)"},
	{"preserve=BOX strategy=dynamic weights=inverse norm=max within=2.5 below=1 n=100000 relax(a)",
		"n=100000 below=1 within=2.5 norm=max weights=inverse strategy=dynamic preserve=box relax(a)"},
	{"norm=euclidean weights=aspect strategy=sample preserve=distance within=0 relax(a)", "within=0 relax(a)"},
	{"relax(a UP max=25 % scale=.5 weight=0, b down)", "relax(a weight=0 scale=0.5 max=25% up, b down)"},
	{"relax(a scale=1h30m max=2w cycle=24h, b scale=250ms max=3 d)", "relax(a scale=90m max=14d cycle=1d, b scale=0.25s max=3d)"},
	{"relax(a max=3 down, b scale=1e-9 max=1E30)", "relax(a max=3 down, b scale=1e-09 max=1e+30)"},
	{"relax(s . t.\"a\"\"b\", `c d`, [e], größe)", `relax(s.t."a""b", "c d", "e", größe)`},
	{"relax(a levels('x', 'it''s' '' '50%' '%3F%2a/'))", "relax(a levels('x' 'it''s' '' '50%25' '%3F%2A/'))"},
	{"relax(a alike(1 -2.5) alike('x' 'y') frequency category)", "relax(a alike('1' '-2.5') alike('x' 'y') category frequency)"},
	{`relax("%00%ff" levels('%FF' '\'))`, `relax("%00%FF" levels('%FF' '%5C'))`},
}

var faults = []struct{ text, want string }{ // § marks the offset
	{"§", "names no column"},
	{"§m=1 relax(a)", `unknown option "m"`},
	{"n=1 §n=2 relax(a)", "twice"},
	{"n=§0 relax(a)", "at least 1"},
	{"n=§1.5 relax(a)", "whole number"},
	{"n=§100001 relax(a)", "limit"},
	{"n=§99999999999999999999999 relax(a)", "limit"},
	{"§n=2 below=3 relax(a)", "more than n"},
	{"norm=§city relax(a)", "euclidean or manhattan or max"},
	{"§within=2h relax(a)", "plain number"},
	{"§per(a, b)=1 relax(a)", "one column"},
	{"relax(a§", "expected ')'"},
	{"relax(a §b)", "comma between columns"},
	{"relax(a up §down)", "contradicts"},
	{"relax(a max=1 §max=2)", "repeats"},
	{"relax(a max=§-1)", "not negative"},
	{"relax(a max=§1e999)", "finite"},
	{"relax(a max=3§y)", "unknown unit"},
	{"relax(§a max=1e308w)", "finite"},
	{"relax(§a weight=1e10)", "limit"},
	{"relax(§a cycle=0)", "limit"},
	{"relax(§a cycle=10%)", "number or a duration"},
	{"relax(§a cycle=7 category)", "does not go with"},
	{"relax(§a up category)", "needs an order"},
	{"relax(§a levels('x' 'x'))", "twice"},
	{"relax(§a alike('x'))", "at least two"},
	{"relax(a levels(§x))", "single quotes"},
	{"relax(a levels(§'x))", "not closed"},
	{"relax(a levels('x§?'))", "%3F"},
	{"relax(a§\x00)", "NUL"},
	{`relax(§"")`, "empty"},
	{"relax(\"\n\" §0)", `"%0A": unknown setting`},
	{"relax(§$1)", "expected a column"},
	{"relax(a,b,c,d,e,f,g,h,i,j,k,l,m,n,o,p,§q)", "limit of 16"},
}

func TestParseMetric(t *testing.T) {
	for _, c := range spellings {
		if m, err := relax.ParseMetric(c.text); err != nil || m.String() != c.want {
			t.Errorf("%q\n got %v, %v\nwant %s", c.text, m, err, c.want)
		}
	}
}

func TestParseMetricErrors(t *testing.T) {
	for _, c := range faults {
		before, after, _ := strings.Cut(c.text, "§")
		_, err := relax.ParseMetric(before + after)
		var syntax *relax.SyntaxError
		if !errors.As(err, &syntax) || syntax.Offset != len(before) || !strings.Contains(syntax.Msg, c.want) {
			t.Errorf("%q: got %v, want %q at %d", c.text, err, c.want, len(before))
		}
	}
}

func TestParseColumn(t *testing.T) {
	want := relax.Column{Name: "price", Weight: relax.Number(2), Max: relax.Percent(25), Direction: relax.Up}
	if got, err := relax.ParseColumn("price", "weight=2 max=25% up"); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %#v, %v", got, err)
	}
	if got, err := relax.ParseColumn("price", "up, other"); err == nil {
		t.Errorf("got %v for two columns", got)
	}
}

// placeholder finds a $ that is not inside a name.
var placeholder = regexp.MustCompile(`[ (.'"]\$`)

// checkRoundTrip checks that a metric's text is safe in a comment and reads back.
func checkRoundTrip(t *testing.T, m relax.Metric) relax.Metric {
	t.Helper()
	text := m.String()
	if strings.ContainsAny(text, "?:@*\\\x00\r\n") || placeholder.MatchString(text) {
		t.Fatalf("%q is not safe in a comment", text)
	}
	again, err := relax.ParseMetric(text)
	if err != nil || again.String() != text {
		t.Fatalf("%q reads back as %q, %v", text, again, err)
	}
	return again
}

func FuzzParseMetric(f *testing.F) {
	for _, c := range append(spellings, faults...) {
		f.Add(strings.Replace(c.text, "§", "", 1))
	}
	f.Add("relax(a$1)")
	f.Fuzz(func(t *testing.T, text string) {
		m, err := relax.ParseMetric(text)
		var syntax *relax.SyntaxError
		if err == nil {
			if again := checkRoundTrip(t, m); !reflect.DeepEqual(again, m) {
				t.Fatalf("%q is %#v and then %#v", text, m, again)
			}
		} else if !errors.As(err, &syntax) || syntax.Offset < 0 || syntax.Offset > len(text) || strings.ContainsAny(err.Error(), "\x1b\n") {
			t.Fatalf("%q: got %q", text, err)
		}

		// Any text can be a name or a label.
		levels := []string{text, text + "'"}
		if again := checkRoundTrip(t, relax.Metric{Columns: []relax.Column{{Name: "a" + text, Levels: levels}}}); !reflect.DeepEqual(again.Columns[0].Levels, levels) {
			t.Fatalf("%q reads back as %q", levels, again.Columns[0].Levels)
		}
	})
}

func BenchmarkParseMetric(b *testing.B) {
	for name, text := range map[string]func(n int) string{
		"label":    func(n int) string { return "relax(a levels('" + strings.Repeat("%41''", n/5) + "'))" },
		"name":     func(n int) string { return "relax(" + strings.Repeat("a.", n/2) + "a)" },
		"duration": func(n int) string { return "relax(a max=" + strings.Repeat("1s", n/2) + ")" },
		"labels":   func(n int) string { return "relax(a levels(" + strings.Repeat("1 ", n/2) + "))" },
		"options":  func(n int) string { return strings.Repeat("relax() ", n/8) },
	} {
		for _, n := range []int{1e5, 1e6} {
			b.Run(name+"/"+strconv.Itoa(n), func(b *testing.B) {
				input := text(n)
				b.ReportAllocs()
				for b.Loop() {
					_, _ = relax.ParseMetric(input)
				}
			})
		}
	}
}

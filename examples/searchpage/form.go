package main

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/examples/flights/timetable"
)

// example is the search that the page opens with.
const example = "from=BOS&to=SFO&first=2027-03-15&last=2027-03-18&budget=180&cabin=economy"

// choices holds the options of each menu. The empty one means any.
var choices = map[string][]string{
	"from":  timetable.Airports,
	"to":    append([]string{""}, timetable.Airports...),
	"cabin": {"", string(timetable.Economy), string(timetable.Premium), string(timetable.Business)},
}

// sliders lists the weights that a visitor may set, with their defaults.
var sliders = []struct{ Column, Label, Default string }{
	{"price", "Price", "2"}, {"departs", "Dates", "1"}, {"dest", "Airport", "1"}, {"cabin", "Cabin", "1"}, {"stops", "Stops", "1"},
}

// A form holds what was typed, to be shown again, and what is wrong with it.
type form struct {
	values url.Values
	Errors map[string]string // by field
}

// parseForm reads a search, which is good only if the form has no errors.
func parseForm(values url.Values) (*form, search) {
	if len(values) == 0 {
		values, _ = url.ParseQuery(example)
	}
	f := &form{values: values, Errors: map[string]string{}}
	s := search{
		origin:  f.choice("from", "Choose the airport to leave from."),
		dest:    f.choice("to", "Choose a destination from the list."),
		cabin:   timetable.Cabin(f.choice("cabin", "Choose a cabin from the list.")),
		budget:  f.number("budget", "", 1, 100_000, "Give the budget as a number from 1 to 100000."),
		nonstop: f.text("nonstop") != "",
		page:    int(f.number("page", "1", 1, 1e9, "The page must be a number from 1.")),
		weights: map[string]float64{},
	}
	f.check(s.dest == "" || s.dest != s.origin, "to", "Choose a destination other than the airport you leave from.")
	s.from = f.date("first", "first day")
	s.until = s.from.Add(day)
	if f.text("last") != "" {
		s.until = f.date("last", "last day").Add(day)
		f.check(f.Errors["first"] != "" || s.until.After(s.from), "last", "The last day is before the first.")
	}
	for _, w := range sliders {
		s.weights[w.Column] = f.number("w_"+w.Column, w.Default, 0, 4, "The weight of "+w.Label+" must be from 0 to 4.")
	}
	return f, s
}

func (f *form) text(name string) string { return strings.TrimSpace(f.values.Get(name)) }

// check keeps the first complaint about each field.
func (f *form) check(ok bool, name, complaint string) {
	if !ok && f.Errors[name] == "" {
		f.Errors[name] = complaint
	}
}

func (f *form) choice(name, complaint string) string {
	f.check(slices.Contains(choices[name], f.text(name)), name, complaint)
	return f.text(name)
}

func (f *form) number(name, fallback string, low, high float64, complaint string) float64 {
	n, err := strconv.ParseFloat(cmp.Or(f.text(name), fallback), 64)
	f.check(err == nil && low <= n && n <= high, name, complaint)
	return n
}

func (f *form) date(name, label string) time.Time {
	t, err := time.Parse(time.DateOnly, f.text(name))
	f.check(err == nil, name, fmt.Sprintf("Give the %s as a date, such as 2027-03-15.", label))
	f.check(2000 <= t.Year() && t.Year() < 2100, name, fmt.Sprintf("The %s must be in a year from 2000 to 2099.", label))
	return t
}

// A field is one control, as the template draws it.
type field struct {
	Name, Label, Value, Error string
	Options                   []string
}

// Field returns the named control. A menu also lists a value that it never offered.
func (f *form) Field(name, label string) field {
	c := field{Name: name, Label: label, Value: f.values.Get(name), Error: f.Errors[name], Options: choices[name]}
	if c.Options != nil && c.Value != "" && !slices.Contains(c.Options, c.Value) {
		c.Options = append([]string{c.Value}, c.Options...)
	}
	return c
}

// Weights returns the sliders.
func (f *form) Weights() []field {
	fields := make([]field, len(sliders))
	for i, w := range sliders {
		fields[i] = f.Field("w_"+w.Column, w.Label)
		fields[i].Value = cmp.Or(fields[i].Value, w.Default)
	}
	return fields
}

// Link returns the address of another page of the same search.
func (f *form) Link(page int) string {
	values := maps.Clone(f.values)
	values.Set("page", strconv.Itoa(page))
	return "?" + values.Encode() + "#results"
}

package main

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/examples/flights/timetable"
)

// example is the search that the page opens with.
const example = "from=BOS&to=SFO&first=2027-03-15&last=2027-03-18&budget=140&cabin=economy"

// filters names the fields that say which flights match. An empty one asks for nothing.
var filters = []string{"from", "to", "first", "last", "budget", "cabin", "stops", "airline"}

// menus holds the values of each field that has a fixed set of them.
var menus = map[string][]string{
	"from":    timetable.Airports,
	"to":      append([]string{""}, timetable.Airports...),
	"cabin":   {"", string(timetable.Economy), string(timetable.Premium), string(timetable.Business)},
	"stops":   {"", "0", "1", "2"},
	"airline": append([]string{""}, timetable.Airlines...),
	"sort":    {"", "price", "date"},
	"per":     {"", "1", "2", "4"},
}

// sliders lists the weights that a visitor may set, with their defaults.
var sliders = []struct{ column, label, initial string }{
	{"price", "Price", "2"}, {"departs", "Dates", "1"}, {"dest", "Airport", "1"}, {"cabin", "Cabin", "1"}, {"stops", "Stops", "1"},
}

const maxWeight, weightStep = 4, 0.25

// A form holds what was typed, to be shown again, and what is wrong with it.
type form struct {
	given  url.Values        // the address's parameters
	values map[string]string // those that are fields, with the defaults filled in
	Errors []fieldError      // in the order of the fields
}

type fieldError struct{ Name, Text string }

// parseForm reads a search, which is good only if the form has no errors. It
// ignores parameters that are not fields, such as a campaign's.
func parseForm(given url.Values) (*form, search) {
	f := &form{given: url.Values{}, values: map[string]string{}}
	if !slices.ContainsFunc(filters, given.Has) {
		f.given, _ = url.ParseQuery(example)
	}
	maps.Copy(f.given, given)

	var s search
	s.origin = f.choice("from", "BOS", "Choose the airport to leave from.")
	s.dests = f.choices("to", "Choose a destination from the list.")
	if slices.Equal(s.dests, []string{s.origin}) {
		f.fail("to", "Choose a destination other than the airport you leave from.")
	}
	s.from, s.until = f.days()
	s.budget = f.budget()
	for _, cabin := range f.choices("cabin", "Choose a cabin from the list.") {
		s.cabins = append(s.cabins, timetable.Cabin(cabin))
	}
	if stops, err := strconv.Atoi(f.choice("stops", "", "Choose the stops from the list.")); err == nil {
		s.maxStops = &stops
	}
	s.airline = f.choice("airline", "", "Choose an airline from the list.")
	s.weights = f.weights()
	s.sort = f.setting("sort")
	s.perAirline, _ = strconv.Atoi(f.setting("per"))
	s.page = f.page()
	return f, s
}

// read returns a field's text, and keeps it for the controls and the links.
func (f *form) read(name, fallback string) string {
	f.values[name] = cmp.Or(strings.TrimSpace(f.given.Get(name)), fallback)
	return f.values[name]
}

// fail records the first complaint about a field.
func (f *form) fail(name, complaint string) {
	if f.complaint(name) == "" {
		f.Errors = append(f.Errors, fieldError{name, complaint})
	}
}

func (f *form) complaint(name string) string {
	for _, e := range f.Errors {
		if e.Name == name {
			return e.Text
		}
	}
	return ""
}

// choice reads one of a menu's values.
func (f *form) choice(name, fallback, complaint string) string {
	value := f.read(name, fallback)
	if !slices.Contains(menus[name], value) {
		f.fail(name, complaint)
	}
	return value
}

// choices reads any number of a menu's values, with commas between them.
func (f *form) choices(name, complaint string) []string {
	var values []string
	for value := range strings.SplitSeq(f.read(name, ""), ",") {
		if !slices.Contains(menus[name], value) {
			f.fail(name, complaint)
		} else if value != "" && !slices.Contains(values, value) {
			values = append(values, value)
		}
	}
	return values
}

// days returns the midnights that begin and end the asked days. One date alone
// asks for that day.
func (f *form) days() (from, until time.Time) {
	first, last := f.date("first", "first day"), f.date("last", "last day")
	first, last = cmp.Or(first, last), cmp.Or(last, first)
	if first.IsZero() {
		return time.Time{}, time.Time{}
	}
	if last.Before(first) {
		f.fail("last", "The last day is before the first.")
	}
	return first, last.Add(day)
}

// date returns the zero time for a field that is empty or wrong. A date picker
// cannot show what is no date, so the complaint quotes it.
func (f *form) date(name, label string) time.Time {
	text := f.read(name, "")
	t, err := time.Parse(time.DateOnly, text)
	switch {
	case text == "":
	case err != nil:
		f.fail(name, fmt.Sprintf("Choose the %s: “%.40s” is not a date such as 2027-03-15.", label, text))
	case t.Year() < 2000 || t.Year() > 2099:
		f.fail(name, fmt.Sprintf("The %s must be in a year from 2000 to 2099.", label))
	default:
		return t
	}
	return time.Time{}
}

func (f *form) budget() float64 {
	text := f.read("budget", "")
	amount, ok := parseDollars(text)
	if text != "" && (!ok || amount < 1 || amount > 1e6) {
		f.fail("budget", "Give the budget as an amount from $1 to $1,000,000, or leave it empty.")
	}
	return amount
}

// weights rounds each weight as its slider will, so that the form shows the one in use.
func (f *form) weights() map[string]float64 {
	weights := map[string]float64{}
	for _, s := range sliders {
		name := "w_" + s.column
		text := f.read(name, s.initial)
		weight, err := strconv.ParseFloat(text, 64)
		if inRange := weight >= 0 && weight <= maxWeight; err != nil || !inRange {
			f.fail(name, fmt.Sprintf("The weight of %s must be from 0 to %d, not “%.40s”.", s.label, maxWeight, text))
			f.values[name] = s.initial
			continue
		}
		weights[s.column] = math.Round(weight/weightStep) * weightStep
		f.values[name] = fmt.Sprint(weights[s.column])
	}
	return weights
}

// setting reads a field that only links set. A wrong value counts as none, since
// the form has no control with which to mend it.
func (f *form) setting(name string) string {
	if !slices.Contains(menus[name], f.read(name, "")) {
		f.values[name] = ""
	}
	return f.values[name]
}

// page likewise takes what is no page's number for the first page.
func (f *form) page() int {
	page, _ := strconv.Atoi(f.given.Get("page"))
	return max(page, 1)
}

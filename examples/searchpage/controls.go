package main

import (
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// A control is one field, as the template draws it.
type control struct {
	Name, Label, Value, Error string
	Options                   []option // of a menu
}

type option struct{ Value, Label string }

// Control returns the named field. A menu also lists a value that it never
// offered, such as several airports, so that the form shows what was asked.
func (f *form) Control(name, label string) control {
	c := control{Name: name, Label: label, Value: f.values[name], Error: f.complaint(name)}
	values := menus[name]
	if values != nil && !slices.Contains(values, c.Value) {
		values = append([]string{c.Value}, values...)
	}
	for _, value := range values {
		c.Options = append(c.Options, option{value, optionLabel(name, value)})
	}
	return c
}

func optionLabel(name, value string) string {
	if name == "sort" {
		return map[string]string{"": "nearest", "price": "cheapest", "date": "earliest"}[value]
	}
	if value == "" {
		return "any"
	}
	if stops, err := strconv.Atoi(value); err == nil && name == "stops" {
		return describeMaxStops(stops)
	}
	return strings.ReplaceAll(value, ",", ", ")
}

// Sliders returns the controls of the weights.
func (f *form) Sliders() []control {
	var controls []control
	for _, s := range sliders {
		controls = append(controls, f.Control("w_"+s.column, s.label))
	}
	return controls
}

// ShowSliders reports whether any weight was changed or is wrong.
func (f *form) ShowSliders() bool {
	for _, s := range sliders {
		if name := "w_" + s.column; f.values[name] != s.initial || f.complaint(name) != "" {
			return true
		}
	}
	return false
}

// changes holds new values for some fields, by name.
type changes map[string]string

// Link returns the address of the first page of the search, with some fields changed.
func (f *form) Link(changed changes) string {
	values := url.Values{}
	for name, value := range f.values {
		values.Set(name, value)
	}
	for name, value := range changed {
		values.Set(name, value)
	}
	for name := range values {
		if values.Get(name) == "" {
			values.Del(name)
		}
	}
	for _, s := range sliders {
		if name := "w_" + s.column; values.Get(name) == s.initial {
			values.Del(name)
		}
	}
	return "?" + values.Encode() + "#results"
}

// A link chooses one value of a field.
type link struct {
	Label, Address string
	Current        bool
}

// Choose returns the link that gives a field this value alone.
func (f *form) Choose(name, value string) link {
	current := slices.Contains(strings.Split(f.values[name], ","), value)
	return link{optionLabel(name, value), f.Link(changes{name: value}), current}
}

// Links returns a link for each value of a field.
func (f *form) Links(name string) []link {
	var links []link
	for _, value := range menus[name] {
		links = append(links, f.Choose(name, value))
	}
	return links
}

// PageLink returns the address of another page of the same search.
func (f *form) PageLink(page int) string {
	return f.Link(changes{"page": strconv.Itoa(page)})
}

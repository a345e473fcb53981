// Package config writes and reads NAME.sauna.json, the file in which saunagen
// records a search for "sauna refresh".
//
// Files of every earlier version must stay readable. A change that an older
// reader would refuse needs a new version number.
package config

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/sauna-sql/sauna/relax"
)

const (
	// Suffix ends the name of every config file.
	Suffix = ".sauna.json"

	// version is the newest version. See leastVersion for what it adds to version 1.
	version = 2
)

// A Config describes one search. Its table and columns are spelled as in SQL:
// bare, or in double quotes where case or punctuation matters.
type Config struct {
	// Source names the struct that the file was generated from, as
	// "package.Type". It is empty in a file that was written by hand.
	Source string

	// Table may be qualified by a schema.
	Table string

	// Metric holds the options and the relaxed columns.
	Metric relax.Metric

	// Filters lists the columns that searches use as hard filters.
	Filters []string
}

// Relaxed returns the names of the relaxed columns.
func (c *Config) Relaxed() []string {
	names := make([]string, len(c.Metric.Columns))
	for i, column := range c.Metric.Columns {
		names[i] = column.Name
	}
	return names
}

// document is a Config as the file holds it.
type document struct {
	Version  int      `json:"version"`
	Source   string   `json:"generated_from,omitempty"`
	Table    string   `json:"table"`
	N        *int     `json:"n,omitempty"`
	Below    *int     `json:"below,omitempty"`
	Within   amount   `json:"within,omitempty"`
	Budget   amount   `json:"budget,omitempty"`
	Norm     string   `json:"norm,omitempty"`
	Weights  string   `json:"weights,omitempty"`
	Strategy string   `json:"strategy,omitempty"`
	Preserve string   `json:"preserve,omitempty"`
	Order    string   `json:"order,omitempty"`
	Per      *per     `json:"per,omitempty"`
	Suggest  bool     `json:"suggest,omitempty"`
	Relax    []column `json:"relax"`
	Filters  []string `json:"filters"`
}

type per struct {
	Column string `json:"column"`
	Rows   int    `json:"rows"`
}

type column struct {
	Column    string     `json:"column"`
	Weight    amount     `json:"weight,omitempty"`
	Over      amount     `json:"over,omitempty"`
	Under     amount     `json:"under,omitempty"`
	Scale     amount     `json:"scale,omitempty"`
	Max       amount     `json:"max,omitempty"`
	Direction string     `json:"direction,omitempty"`
	Cycle     amount     `json:"cycle,omitempty"`
	Null      amount     `json:"null,omitempty"`
	Levels    []string   `json:"levels,omitempty"`
	Alike     [][]string `json:"alike,omitempty"`
	Category  bool       `json:"category,omitempty"`
	Frequency bool       `json:"frequency,omitempty"`
	Similar   []string   `json:"similar,omitempty"`
}

// An amount is a JSON number, or a string such as "3d" or "10%".
type amount = json.RawMessage

// Marshal returns the text of c's file. It is the same for equal configs.
func (c *Config) Marshal() ([]byte, error) {
	if err := c.check(); err != nil {
		return nil, fmt.Errorf("sauna: %w", err)
	}
	m := c.Metric
	doc := document{
		Version: c.leastVersion(), Source: c.Source, Table: c.Table,
		N: unlessZero(m.N), Below: unlessZero(m.Below), Within: formatAmount(m.Within), Budget: formatAmount(m.Budget),
		Norm: word(m.Norm), Weights: word(m.Weights), Strategy: word(m.Strategy), Preserve: word(m.Preserve),
		Order: word(m.Order), Suggest: m.Suggest, Filters: append([]string{}, c.Filters...),
	}
	if m.PerRows > 0 {
		doc.Per = &per{m.PerColumn, m.PerRows}
	}
	for _, c := range m.Columns {
		doc.Relax = append(doc.Relax, column{
			Column: c.Name, Weight: formatAmount(c.Weight), Scale: formatAmount(c.Scale), Max: formatAmount(c.Max),
			Direction: word(c.Direction), Cycle: formatAmount(c.Cycle), Null: formatAmount(c.Null),
			Levels: c.Levels, Alike: c.Alike, Category: c.Category, Frequency: c.Frequency,
			Over: formatAmount(c.Over), Under: formatAmount(c.Under), Similar: c.Similar,
		})
	}
	var b bytes.Buffer
	enc := json.NewEncoder(&b)
	enc.SetEscapeHTML(false)
	enc.SetIndent("", "  ")
	if err := enc.Encode(doc); err != nil {
		return nil, fmt.Errorf("sauna: %w", err)
	}
	return b.Bytes(), nil
}

// leastVersion returns the oldest version that can hold c, so that older
// releases still read the files that use nothing new.
func (c *Config) leastVersion() int {
	hasNewSetting := func(c relax.Column) bool {
		return c.Null.Unit != relax.Unset || c.Over.Unit != relax.Unset || c.Under.Unit != relax.Unset || len(c.Similar) > 0
	}
	m := &c.Metric
	hasNewOption := m.Budget.Unit != relax.Unset || m.Weights == relax.Relative || m.Order != 0 || m.PerRows > 0 || m.Suggest
	if hasNewOption || slices.ContainsFunc(m.Columns, hasNewSetting) {
		return 2
	}
	return 1
}

func unlessZero(n int) *int {
	if n == 0 {
		return nil
	}
	return &n
}

// word returns the name of a choice, or "" for its default.
func word[T interface {
	~uint8
	fmt.Stringer
}](choice T) string {
	if choice == 0 {
		return ""
	}
	return choice.String()
}

func formatAmount(a relax.Amount) amount {
	switch a.Unit {
	case relax.Unset:
		return nil
	case relax.Plain:
		return amount(relax.Number(math.Abs(a.Value)).String()) // Abs turns -0 into 0
	default:
		return amount(`"` + a.String() + `"`)
	}
}

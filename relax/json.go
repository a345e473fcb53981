package relax

import (
	"encoding/json"
	"fmt"
	"math"
	"time"
)

// JSON returns the report in a form for an API, ready to be a field of a response:
//
//	{"relaxed": true, "partial": false, "rows": [...], "ranges": [...], "suggestions": [...]}
//
// Every key is always present, no array is null, kinds are words, and values are
// spelled as their kind suggests. Later versions may add keys. A nil report is one
// that was not relaxed. To marshal the Report itself gives its Go fields instead.
func (r *Report) JSON() json.RawMessage {
	if r == nil {
		r = new(Report)
	}
	return encode(reportJSON{
		Relaxed: r.Relaxed, Partial: r.Partial,
		Rows: convert(r.Rows, Row.form), Ranges: convert(r.Columns, Range.form), Suggestions: convert(r.Suggestions, Suggestion.form),
	})
}

// JSON returns the row as [Report.JSON] spells it:
//
//	{"exact": false, "distance": 0.8, "misses": [{"column": "price", "kind": "number",
//		"wanted": 150, "actual": 162, "amount": 12, "text": "price 12 over"}]}
func (r Row) JSON() json.RawMessage { return encode(r.form()) }

// The types below are the documented form. Their keys may be added to, and never changed.

type reportJSON struct {
	Relaxed     bool             `json:"relaxed"`
	Partial     bool             `json:"partial"`
	Rows        []rowJSON        `json:"rows"`
	Ranges      []rangeJSON      `json:"ranges"`
	Suggestions []suggestionJSON `json:"suggestions"`
}

type rowJSON struct {
	Exact    bool            `json:"exact"`
	Distance json.RawMessage `json:"distance"`
	Misses   []missJSON      `json:"misses"`
}

type missJSON struct {
	Column string          `json:"column"`
	Kind   string          `json:"kind"`
	Wanted json.RawMessage `json:"wanted"`
	Actual json.RawMessage `json:"actual"`
	Amount json.RawMessage `json:"amount"`
	Text   string          `json:"text"`
}

type rangeJSON struct {
	Column    string          `json:"column"`
	Kind      string          `json:"kind"`
	Widened   bool            `json:"widened"`
	AskedLow  json.RawMessage `json:"asked_low"`
	AskedHigh json.RawMessage `json:"asked_high"`
	Low       json.RawMessage `json:"low"`
	High      json.RawMessage `json:"high"`
	Labels    []string        `json:"labels"`
	Except    []string        `json:"except"`
	Null      bool            `json:"null"`
	Text      string          `json:"text"`
}

type suggestionJSON struct {
	Column  string    `json:"column"`
	Without int       `json:"without"`
	More    bool      `json:"more"`
	With    int       `json:"with"`
	Range   rangeJSON `json:"range"`
	Text    string    `json:"text"`
}

var kindNames = []string{"number", "date", "timestamp", "time", "level", "category", "duration", "wish", "tags"}

func (r Row) form() rowJSON {
	return rowJSON{Exact: r.Exact, Distance: encodeNumber(r.Distance), Misses: convert(r.Misses, Miss.form)}
}

func (m Miss) form() missJSON {
	return missJSON{
		Column: m.Column, Kind: nameOf(m.Kind, kindNames),
		Wanted: m.Kind.encode(m.Wanted), Actual: m.Kind.encode(m.Actual), Amount: encodeNumber(withoutNoise(m.Amount)),
		Text: m.String(),
	}
}

func (r Range) form() rangeJSON {
	return rangeJSON{
		Column: r.Column, Kind: nameOf(r.Kind, kindNames), Widened: r.Widened,
		AskedLow: r.Kind.encode(r.AskedLow), AskedHigh: r.Kind.encode(r.AskedHigh),
		Low: r.Kind.encode(r.Low), High: r.Kind.encode(r.High),
		Labels: append([]string{}, r.Labels...), Except: append([]string{}, r.Except...), Null: r.Null,
		Text: r.String(),
	}
}

func (s Suggestion) form() suggestionJSON {
	return suggestionJSON{Column: s.Column, Without: s.Without, More: s.More, With: s.With, Range: s.Widened.form(), Text: s.String()}
}

// convert never returns nil, which JSON would spell as null.
func convert[From, To any](list []From, form func(From) To) []To {
	converted := make([]To, len(list))
	for i, item := range list {
		converted[i] = form(item)
	}
	return converted
}

// encode spells a value of a [Miss] or a [Range].
func (k Kind) encode(value any) json.RawMessage {
	switch v := value.(type) {
	case nil, bool, int64, string, []string:
		return encode(v)
	case float64:
		return encodeNumber(v)
	case time.Duration:
		if k == KindDuration {
			return encodeNumber(v.Seconds())
		}
		clock := k.format(v)
		if v%time.Minute == 0 {
			clock += ":00"
		}
		return encode(clock)
	case time.Time:
		if k == KindDate && v.Unix()%86400 == 0 {
			return encode(v.Format(time.DateOnly))
		}
		return encode(v.Format(time.RFC3339Nano))
	default:
		return encode(fmt.Sprint(v))
	}
}

// encodeNumber gives the numbers that JSON lacks as strings.
func encodeNumber(v float64) json.RawMessage {
	switch {
	case math.IsNaN(v):
		return encode("NaN")
	case math.IsInf(v, 1):
		return encode("Infinity")
	case math.IsInf(v, -1):
		return encode("-Infinity")
	}
	return encode(v)
}

// encode is for the types of this file, which always marshal.
func encode(v any) json.RawMessage {
	text, _ := json.Marshal(v)
	return text
}

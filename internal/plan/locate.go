package plan

import (
	"context"
	"database/sql/driver"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// A Clock is how a connection turns a time.Time into a time without a zone.
type Clock uint8

const (
	clockUnknown Clock = iota
	clockWall          // it sends the time's own wall clock
	clockUTC
	clockOther
)

// clockProbes tell the clocks apart, in winter and in summer.
var clockProbes = [...]time.Time{
	time.Date(2024, 1, 15, 12, 0, 0, 123456000, time.FixedZone("", 5*3600+17*60)),
	time.Date(2024, 7, 15, 12, 0, 0, 654321000, time.FixedZone("", -3*3600-7*60)),
}

// place returns the position of v if that is certain without the server.
func (c *Call) place(v measure.Value, t dialect.Type) (float64, bool) {
	if v.Data == nil {
		return math.NaN(), true
	}
	if t.Kind.IsNumber() {
		if text, ok := v.Data.(string); ok {
			if t.IsMoney() && c.server != nil {
				return 0, false // lc_monetary decides what its separators mean
			}
			v.Data = strings.TrimSpace(text)
		}
		n, ok := dialect.AsFloat(v.Data)
		if (v.Cast == "real" || v.Cast == "float4") && c.Dialect.Traits().RealIsSingle {
			n = float64(float32(n))
		}
		return n, ok
	}
	if c.server == nil {
		return measure.Place(v.Data, t)
	}
	if text, ok := v.Data.(string); ok && t.Kind == dialect.Duration && (v.Cast == "interval" || v.Cast == "" && !c.RepeatsParams) {
		return measure.ParseInterval(text)
	}
	m, ok := measure.ParseMoment(v.Data)
	if !ok || c.RepeatsParams && v.Cast == "" { // another use of a parameter may have given it another type
		return 0, false
	}
	zoneless := t.Kind == dialect.Date || t.Kind == dialect.Timestamp
	if clock := *c.server.Clock(); m.Bound && zoneless && v.Cast == "" && (clock == clockWall || clock == clockUTC || m.IsZero()) {
		if clock == clockUTC {
			m.Time = m.UTC()
		}
		m.Bound, m.HasZone = false, false
	}
	return c.Dialect.Locate(m, v.Cast, t)
}

// Locate returns the positions of the comparisons' values, in order.
func (c *Call) Locate(ctx context.Context, column measure.Common, comparisons []measure.Comparison) ([]measure.Bound, error) {
	bounds := make([]measure.Bound, 0, 2)
	var unknown []int
	var asked []measure.Value
	for _, cond := range comparisons {
		for _, v := range cond.Values {
			at, ok := c.place(v, column.Type)
			if !ok {
				unknown, asked = append(unknown, len(bounds)), append(asked, v)
			}
			bounds = append(bounds, measure.Bound{At: at, Data: v.Data})
		}
	}
	if len(asked) == 0 {
		return bounds, nil
	}
	const notOfType = "%s, and this value is not one"
	_, isText := asked[0].Data.(string)
	if c.server == nil || column.Type.Kind.IsNumber() && isText && !column.Type.IsMoney() {
		return nil, sqlparse.Errorf(asked[0].Offset, notOfType, column.Holds())
	}
	positions, err := c.askPositions(ctx, column.Type, asked)
	if err != nil {
		return nil, err
	}
	for i, position := range positions {
		at, ok := dialect.AsFloat(position)
		if !ok {
			return nil, sqlparse.Errorf(asked[i].Offset, notOfType, column.Holds())
		}
		bounds[unknown[i]] = measure.Bound{At: at, Data: at}
	}
	return bounds, nil
}

// askPositions has the server convert values as it does in a comparison. On
// the way it learns the connection's clock, which saves asking next time.
func (c *Call) askPositions(ctx context.Context, t dialect.Type, values []measure.Value) ([]driver.Value, error) {
	expressions := make([]string, 0, len(values)+len(clockProbes))
	for _, v := range values {
		if v.SQL == "" {
			v.SQL = c.Args.Bind(v.Data) // an element of an array
			if v.Cast == "date" || strings.HasPrefix(v.Cast, "time") && !strings.Contains(v.Cast, `"`) {
				v.SQL += "::" + v.Cast
			}
		}
		expressions = append(expressions, c.Dialect.Lossless(c.Dialect.PositionOf(v.SQL, t)))
	}
	clock := c.server.Clock()
	learn := *clock == clockUnknown && !c.Dialect.Traits().NoTimeTypes && (t.Kind == dialect.Date || t.Kind == dialect.Timestamp) &&
		!c.Args.WritesLiterals(c.Dialect)
	for i := 0; learn && i < len(clockProbes); i++ {
		expressions = append(expressions,
			c.Dialect.Lossless(c.Dialect.PositionOf(c.Args.Bind(clockProbes[i]), dialect.Type{Kind: dialect.Timestamp, Name: "timestamp"})))
	}
	var positions []driver.Value
	for some := range slices.Chunk(expressions, 500) {
		typing := c.standaloneTyping()
		if typing != "" {
			some = append([]string{typing}, some...)
		}
		result, err := c.lookup(ctx, c.With+"SELECT "+strings.Join(some, ", "), 1)
		if err != nil {
			return nil, err
		}
		positions = append(positions, result.Rows[0][min(len(typing), 1):]...)
	}
	if learn {
		*clock = readClock(positions[len(values):])
	}
	return positions[:len(values)], nil
}

// readClock returns the clock that gives clockProbes these positions.
func readClock(positions []driver.Value) Clock {
	wall, utc := true, true
	for i, t := range clockProbes {
		got, _ := dialect.AsFloat(positions[i])
		m := dialect.Moment{Time: t}
		wall = wall && math.Abs(got-m.Wall()) < 1e-5
		utc = utc && math.Abs(got-m.Instant()) < 1e-5
	}
	switch {
	case wall:
		return clockWall
	case utc:
		return clockUTC
	}
	return clockOther
}

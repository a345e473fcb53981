// Package shapes holds a field of every shape that saunagen takes. Its generated
// files are the generator's golden files, and its tests run them on every engine.
package shapes

import (
	"database/sql"
	"database/sql/driver"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/lib/pq"

	"github.com/sauna-sql/sauna/gen/internal/shapes/other"
)

//go:generate go tool saunagen

// Item has the field types.
//
//sauna:query table=items n=3
type Item struct {
	ID       int64 `sauna:"key"`
	Tiny     int8  `sauna:"relax"`
	Unsigned uint32
	Ratio    float32
	Size     Size `sauna:"relax scale=1"`
	Fragile  Flag `sauna:"relax"`
	Spare    *Flag
	Note     *string        `sauna:"nostats"`
	Weight   *float64       `db:"weight_kg,omitempty" sauna:"relax scale=10"`
	Stock    sql.NullInt32  `sauna:"relax"`
	Sold     maybe[instant] `sauna:"relax"`
	Made     Day            `sauna:"relax"`
	Price    Money          `sauna:"relax scale=1"`
	UUID     UUID
	Extra    json.RawMessage
	Shout    Shout
	Code     other.Code
	other.Stamped
	*other.Boxed[time.Duration]
	sql.NullString `db:"label"`

	Tags   map[string]bool `sauna:"-"`
	Cached []string        `db:"-"`
}

// Order has the names that SQL or Go reserves, or that a builder uses itself.
//
//sauna:query table=Order
type Order struct {
	Group int    `sauna:"key"`
	Limit int    `sauna:"relax"`
	Type  string `db:"Mixed Case" sauna:"relax levels('it''s' '*/' '%3F')"`
	Func  string "db:\"a\\\"b`c\" sauna:\"ordered\""
	Where row    `sauna:"key"`
}

// The next struct has every option and setting, and is not exported.
//
//sauna:query n=4 below=2 table=winds within=50 norm=manhattan weights=aspect strategy=restarts
type wind struct {
	ID      int     `sauna:"key"`
	Bearing float64 `sauna:"relax cycle=360 scale=10"`
	Clock   string  `sauna:"relax cycle=24h scale=1h30m"`
	Speed   float64 `sauna:"relax weight=0.5 max=25% down"`
	Force   int     `sauna:"relax levels(12 3 7)"`
	Zone    int     `sauna:"relax category"`
	Coast   string  `sauna:"relax alike('N' 'NE') alike('S' 'SW')"`
}

// Inn has a place, and no relaxed field.
//
//sauna:query table=inns n=3
type Inn struct {
	ID  int      `sauna:"key"`
	Lat *float64 `db:"Y LON" sauna:"latitude"`
	Lon float32  `sauna:"longitude"`
}

// Rare has the options and the setting that depart from the plain ranking.
//
//sauna:query table=winds weights=inverse preserve=box
type Rare struct {
	Coast string `sauna:"relax frequency"`
}

// Stay has lists of tags, and a NULL that is eligible.
//
//sauna:query table=stays n=3
type Stay struct {
	ID     int      `sauna:"key"`
	Perks  []string `sauna:"relax max=2"`
	Sizes  []Size
	Views  pq.StringArray `sauna:"relax"`
	Rating *float64       `sauna:"relax null=1.5"`
}

// Car has the options and settings that shape a list for a shopper.
//
//sauna:query table=cars n=4 weights=relative per(model)=1 order=sql suggest
type Car struct {
	ID    int `sauna:"key"`
	Model string
	Price int    `sauna:"relax scale=100 over=2 under=0.5"`
	Town  string `sauna:"relax similar(lat lon)"`
}

// Alert has fields with the names of the method that matches in memory, and of what that returns.
//
//sauna:query table=alerts
type Alert struct {
	Matcher int `sauna:"relax scale=1"`
	Match   bool
}

type (
	row          int // also the name of a generated parameter
	instant      = time.Time
	maybe[T any] = sql.Null[T]
)

// These take the names of packages that generated code imports.
const (
	query   = "taken"
	context = query
	_       = context
)

// Size is a named number that prints as a word.
type Size int

func (s Size) String() string { return "size " + strconv.Itoa(int(s)) }

// Flag is a named boolean.
type Flag bool

// Day is defined as a time, and has none of its methods.
type Day time.Time

// Money is a decimal that travels as text.
type Money struct{ Cents int64 }

// Value implements driver.Valuer.
func (m Money) Value() (driver.Value, error) {
	return fmt.Sprintf("%d.%02d", m.Cents/100, m.Cents%100), nil
}

// Scan implements sql.Scanner.
func (m *Money) Scan(src any) error {
	var v sql.NullFloat64
	err := v.Scan(src)
	m.Cents = int64(math.Round(v.Float64 * 100))
	return err
}

// UUID is an array whose methods both take a pointer.
type UUID [16]byte

// Value implements driver.Valuer.
func (u *UUID) Value() (driver.Value, error) { return hex.EncodeToString(u[:]), nil }

// Scan implements sql.Scanner.
func (u *UUID) Scan(src any) error {
	_, err := hex.Decode(u[:], fmt.Appendf(nil, "%s", src))
	return err
}

// Shout can be read but not bound.
type Shout struct{ Text string }

// Scan implements sql.Scanner.
func (s *Shout) Scan(src any) error {
	s.Text = fmt.Sprintf("%s!", src)
	return nil
}

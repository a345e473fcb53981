package main

import (
	"encoding/hex"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
)

// A cell is one value to print.
type cell struct {
	kind kind
	text string
}

type kind uint8

const (
	kindText kind = iota
	kindNull
	kindNumber // finite, and spelled as JSON allows
	kindBool
	kindTimestamp
)

var nullCell = cell{kindNull, "NULL"}

func textCell(s string) cell { return cell{kindText, s} }

func intCell(n int64) cell { return cell{kindNumber, strconv.FormatInt(n, 10)} }

func floatCell(f float64, bits int) cell {
	switch size := math.Abs(f); {
	case math.IsNaN(f):
		return textCell("NaN")
	case math.IsInf(f, 1):
		return textCell("Infinity")
	case math.IsInf(f, -1):
		return textCell("-Infinity")
	case size != 0 && (size < 1e-6 || size >= 1e21):
		return cell{kindNumber, strconv.FormatFloat(f, 'e', -1, bits)}
	}
	return cell{kindNumber, strconv.FormatFloat(f, 'f', -1, bits)}
}

// A column turns a driver's values into cells.
type column struct {
	traits   dialect.Traits
	typeName string // in upper case
	isText   bool   // its []byte values are text
}

func (c column) cell(value any) cell {
	switch v := value.(type) {
	case nil:
		return nullCell
	case bool:
		return cell{kindBool, strconv.FormatBool(v)}
	case int64:
		return intCell(v)
	case uint64:
		return cell{kindNumber, strconv.FormatUint(v, 10)}
	case float32:
		return floatCell(float64(v), 32)
	case float64:
		if c.traits.RealIsSingle && c.typeName == "FLOAT4" {
			return floatCell(v, 32)
		}
		return floatCell(v, 64)
	case time.Time:
		return c.timeCell(v)
	case []byte:
		if !c.isText {
			return textCell(`\x` + hex.EncodeToString(v))
		}
		return c.stringCell(string(v))
	case string:
		return c.stringCell(v)
	}
	return textCell(fmt.Sprint(value))
}

// decimal leaves MySQL's ZEROFILL out of its groups.
var decimal = regexp.MustCompile(`^(-?)0*(\d+(?:\.\d+)?)$`)

// stringCell keeps every digit of the numbers that drivers return as text.
func (c column) stringCell(s string) cell {
	switch strings.TrimPrefix(c.typeName, "UNSIGNED ") {
	case "NUMERIC", "DECIMAL", "BIGINT":
		if parts := decimal.FindStringSubmatch(s); parts != nil {
			return cell{kindNumber, parts[1] + parts[2]}
		}
	}
	return textCell(s)
}

func (c column) timeCell(t time.Time) cell {
	const layout = "2006-01-02 15:04:05.999999999"
	_, offset := t.Zone()
	hour, minute, second := t.Clock()
	switch {
	case c.traits.ZeroDates && t.IsZero() && c.typeName == "DATE":
		return textCell("0000-00-00")
	case c.traits.ZeroDates && t.IsZero():
		return cell{kindTimestamp, "0000-00-00 00:00:00"}
	case c.typeName == "DATE" && hour+minute+second+t.Nanosecond() == 0:
		return textCell(t.Format(time.DateOnly))
	case offset%60 != 0: // local mean time, whose seconds the layout would drop
		return cell{kindTimestamp, t.UTC().Format(layout + "Z07:00")}
	case c.typeName == "TIMESTAMPTZ" || offset != 0 && !c.traits.ZonelessResults:
		return cell{kindTimestamp, t.Format(layout + "Z07:00")}
	}
	return cell{kindTimestamp, t.Format(layout)}
}

package postgres

import (
	"encoding/binary"
	"encoding/hex"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
)

// PostgreSQL prints floats and times as the session's settings say, and some
// settings lose digits or the zone. This file fetches them in forms that no
// setting changes.

func (postgres) Lossless(double string) string {
	return "('" + dialect.BitsPrefix + "' || encode(float8send(" + double + "), 'hex')) COLLATE \"C\""
}

// valueColumns selects a value's text, its type and, if it is a float or an
// array of them, its binary form. JSON spells times in ISO 8601 under any
// DateStyle. The inner CASE strips a domain.
const valueColumns = "CASE WHEN " + baseType + " IN (1082, 1114, 1184, 1182, 1115, 1185)" +
	` THEN translate(btrim(to_json(@)::text, '"'), '[]', '{}') ELSE @::text END,` +
	" pg_catalog.format_type(pg_catalog.pg_typeof(@), -1)," +
	" CASE WHEN " + baseType + " IN (700, 701, 1021, 1022) THEN encode(record_send(ROW(@)), 'hex') END"

const baseType = "pg_catalog.pg_typeof(CASE WHEN false THEN @ END)::oid"

// Evaluate returns each value as text with its type, which every driver reads
// and binds without loss. OFFSET 0 keeps the planner from repeating a call.
func (postgres) Evaluate(with, first string, expressions []string) string {
	var inner, outer []string
	if first != "" {
		inner = append(inner, first)
	}
	for i, e := range expressions {
		alias := "v" + strconv.Itoa(i)
		inner = append(inner, "("+e+") AS "+alias)
		outer = append(outer, strings.ReplaceAll(valueColumns, "@", alias))
	}
	return with + "SELECT " + strings.Join(outer, ", ") + " FROM (SELECT " + strings.Join(inner, ", ") + " OFFSET 0) s"
}

// escapedLiteral matches a string that only the server reads. Like any other, it
// has no type until it meets its column.
var escapedLiteral = regexp.MustCompile(`(?is)^[(\s]*(e'([^'\\]|\\.|'')*'|u&'([^']|'')*')[)\s]*$`)

func (postgres) ReadValues(result *dialect.Result, expressions []string) []dialect.Evaluated {
	row := result.Rows[0]
	values := make([]dialect.Evaluated, len(row)/3)
	for i := range values {
		text, cast, record := row[3*i], dialect.AsText(row[3*i+1]), dialect.AsText(row[3*i+2])
		if !escapedLiteral.MatchString(expressions[i]) {
			values[i] = dialect.Evaluated{Cast: cast, Prefix: "CAST(", Suffix: "::text AS " + cast + ")"}
		}
		if floats, ok := spellFloats(record); ok {
			values[i].Value = floats
		} else if text != nil {
			values[i].Value = dialect.AsText(text)
		}
	}
	return values
}

// spellFloats returns the text of the float, or of the array of floats made
// flat, that is the one field of a record in binary form and in hexadecimal.
func spellFloats(record string) (string, bool) {
	// A record starts with its number of fields and the field's type and size. An
	// array starts with its number of dimensions, flags and type, then two words
	// for each dimension.
	const word, header = 4, 12
	data, err := hex.DecodeString(record)
	if err != nil || len(data) <= header {
		return "", false
	}
	data = data[header:]
	if len(data) < header {
		return spellFloat(data), true
	}
	dimensions := int(binary.BigEndian.Uint32(data))
	data = data[min(header+2*word*dimensions, len(data)):]
	var items []string
	for len(data) >= word {
		size := max(int(int32(binary.BigEndian.Uint32(data))), 0) // that of NULL is -1
		end := min(word+size, len(data))
		items, data = append(items, spellFloat(data[word:end])), data[end:]
	}
	return "{" + strings.Join(items, ",") + "}", true
}

func spellFloat(data []byte) string {
	var text string
	switch len(data) {
	case 4:
		text = strconv.FormatFloat(float64(math.Float32frombits(binary.BigEndian.Uint32(data))), 'f', -1, 32)
	case 8:
		text = dialect.AsText(math.Float64frombits(binary.BigEndian.Uint64(data)))
	default:
		return "NULL"
	}
	return strings.Replace(text, "Inf", "Infinity", 1)
}

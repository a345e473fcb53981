package mysql

import (
	"database/sql/driver"
	"encoding/hex"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/sauna-sql/sauna/internal/dialect"
)

// literal returns SQL that means what v would as an argument. It reports
// false for a value that has no literal.
func literal(v driver.Value) (string, bool) {
	switch v := v.(type) {
	case nil:
		return "NULL", true
	case bool:
		return strconv.FormatBool(v), true
	case int64:
		return signed(strconv.FormatInt(v, 10)), true
	case uint64:
		return strconv.FormatUint(v, 10), true
	case float64:
		return signed(dialect.Numeral(v)), !math.IsNaN(v) && !math.IsInf(v, 0)
	case string:
		return textLiteral(v), true
	case []byte:
		return hexLiteral("_binary", v), true
	case time.Time:
		// The time came from the server, so its wall clock is the session's.
		if v.IsZero() {
			return "'0000-00-00'", true
		}
		return v.Format("'2006-01-02 15:04:05.999999'"), true
	}
	return "", false
}

// signed keeps a minus sign from joining one before it, which would start a comment.
func signed(number string) string {
	if number[0] == '-' {
		return "(" + number + ")"
	}
	return number
}

// textLiteral returns a string literal, which like an argument takes the collation
// of the column that it meets. Text goes in hexadecimal if it has a backslash,
// whose meaning depends on sql_mode and the character set, or a character that
// a proxy or a driver looks for.
func textLiteral(text string) string {
	needsHex := func(r rune) bool { return r < ' ' || r == '\\' || r == '@' || r == '?' }
	switch {
	case !strings.ContainsFunc(text, needsHex):
		return dialect.QuoteWith("'", text)
	case utf8.ValidString(text):
		return hexLiteral("_utf8mb4", []byte(text))
	}
	return hexLiteral("_binary", []byte(text))
}

func hexLiteral(introducer string, data []byte) string {
	return introducer + " X'" + hex.EncodeToString(data) + "'"
}

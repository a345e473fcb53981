package query

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// raw writes a condition of the caller's own, after the comment that says what it is.
// Method is for errors.
func (w *writer) raw(method, comment, condition string, args []any) {
	pieces, err := splitAtPlaceholders(condition, w.engine)
	if err != nil {
		w.fail("%s: %v", method, err)
		return
	}
	if len(pieces)-1 != len(args) {
		w.fail("%s: the condition has %d placeholders but %d arguments", method, len(pieces)-1, len(args))
		return
	}
	w.add(comment, "(", pieces[0])
	for i, arg := range args {
		before, after := pieces[i], pieces[i+1]
		if w.engine.Traits().DollarParams && before != "" && isWordByte(before[len(before)-1]) {
			w.add(" ") // AND$1 would be one word
		}
		w.add(w.bind(arg))
		if after != "" && isWordByte(after[0]) {
			w.add(" ")
		}
		w.add(after)
	}
	if strings.Contains(condition, "--") || strings.Contains(condition, "#") {
		w.add("\n") // ends any line comment
	}
	w.add(")")
}

func isWordByte(c byte) bool {
	return c == '_' || c == '$' || c >= 0x80 || isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'z'
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// splitAtPlaceholders returns the text round each ? that is outside strings,
// quoted names and comments. On PostgreSQL, ?? there becomes the operator ?.
func splitAtPlaceholders(condition string, engine dialect.Dialect) ([]string, error) {
	marks, err := questionMarks(condition, engine)
	if err != nil {
		return nil, err
	}
	pieces := []string{""}
	start := 0
	for i := 0; i < len(marks); i++ {
		at := marks[i]
		pieces[len(pieces)-1] += condition[start:at]
		start = at + 1
		switch {
		case engine.Traits().DollarParams && i+1 < len(marks) && marks[i+1] == at+1:
			i++ // the second ? stays in the text
		case start < len(condition) && isDigit(condition[start]):
			return nil, errOtherPlaceholder
		default:
			pieces = append(pieces, "")
		}
	}
	pieces[len(pieces)-1] += condition[start:]
	return pieces, nil
}

var errOtherPlaceholder = errors.New("write each placeholder as a bare ?, whatever the engine")

// questionMarks returns the offset of each ? that is SQL rather than text. It
// has the driver's own parser decide, by spelling every ? as a placeholder of
// the engine and seeing which are read as one. That also refuses a condition
// which would reach outside its parentheses.
func questionMarks(condition string, engine dialect.Dialect) ([]int, error) {
	if strings.TrimSpace(condition) == "" {
		return nil, errors.New("the condition is empty")
	}
	standIn := " ? "
	if engine.Traits().DollarParams {
		standIn = " $1 "
	}
	probe := []byte("SELECT /* sauna */ 1 FROM t WHERE ")
	var inProbe, inCondition []int
	for i := range len(condition) {
		if condition[i] != '?' {
			probe = append(probe, condition[i])
			continue
		}
		inProbe, inCondition = append(inProbe, len(probe)+1), append(inCondition, i)
		probe = append(probe, standIn...)
	}
	probe = append(probe, "\n AND 1"...)
	st, err := sqlparse.Parse(string(probe), engine.Syntax())
	var fault *sqlparse.Error
	if errors.As(err, &fault) {
		return nil, fmt.Errorf("cannot use the condition: %s", fault.Msg)
	}
	if err == nil && len(st.Namings) > 0 {
		return nil, errors.New("the condition holds a /* sauna as NAME */ comment: give the name to WhereAs")
	}
	if err != nil || st.Select.Where.End != len(probe) {
		return nil, errors.New("the text holds more than a condition")
	}
	marks := make([]int, len(st.Params))
	for n, param := range st.Params {
		i, ours := slices.BinarySearch(inProbe, param.Start)
		if !ours {
			return nil, errOtherPlaceholder
		}
		marks[n] = inCondition[i]
	}
	return marks, nil
}

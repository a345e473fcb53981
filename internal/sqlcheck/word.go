package sqlcheck

import (
	"regexp"
	"strings"
)

func isWordByte(c byte) bool {
	return c == '_' || c >= '0' && c <= '9' || c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' || c >= 0x80
}

// wordBefore returns, in lower case, the word or the one other byte that precedes an offset
// of some code. It returns "" at the start.
func wordBefore(code string, offset int) string {
	code = strings.TrimRight(code[:offset], " ")
	start := len(code)
	for start > 0 && isWordByte(code[start-1]) {
		start--
	}
	return strings.ToLower(code[max(min(start, len(code)-1), 0):])
}

// wordAfter is wordBefore for what follows the offset.
func wordAfter(code string, offset int) string {
	code = strings.TrimLeft(code[offset:], " ")
	end := 0
	for end < len(code) && isWordByte(code[end]) {
		end++
	}
	return strings.ToLower(code[:min(max(end, 1), len(code))])
}

// wordOffset returns where a word first stands in text, in any letter case, or -1.
func wordOffset(text, word string) int {
	pattern := regexp.MustCompile(`(?i)(?:^|[^\pL\pN_])(` + regexp.QuoteMeta(strings.ToValidUTF8(word, "")) + `)(?:$|[^\pL\pN_])`)
	if m := pattern.FindStringSubmatchIndex(text); m != nil {
		return m[2]
	}
	return -1
}

// keystrokes returns how many letters must be added, dropped, changed or swapped to turn typed
// into meant, counting no further than 3.
func keystrokes(typed, meant string) int {
	const most = 3
	var count func(a, b string, used int) int
	count = func(a, b string, used int) int {
		for a != "" && b != "" && a[0] == b[0] {
			a, b = a[1:], b[1:]
		}
		if used == most || a == "" || b == "" {
			return min(used+len(a)+len(b), most)
		}
		least := min(count(a[1:], b, used+1), count(a, b[1:], used+1), count(a[1:], b[1:], used+1))
		if len(a) > 1 && len(b) > 1 && a[0] == b[1] && a[1] == b[0] {
			least = min(least, count(a[2:], b[2:], used+1))
		}
		return least
	}
	return count(typed, meant, 0)
}

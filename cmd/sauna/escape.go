package main

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// unsafeRune reports whether a terminal may act on r, or reorder text round it.
func unsafeRune(r rune) bool {
	if r < utf8.RuneSelf {
		return r < ' ' || r == 0x7f
	}
	return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// printable spells unsafe characters and invalid bytes as Go does: \n, \x1b, \u202e.
func printable(s string) string { return escape(s, false) }

// printableLines is printable, but keeps tabs and line ends.
func printableLines(s string) string { return escape(s, true) }

func escape(s string, keepLayout bool) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, unsafeRune) {
		return s
	}
	var b strings.Builder
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		char := s[:size]
		layout := r == '\t' || r == '\n' || strings.HasPrefix(s, "\r\n")
		if (unsafeRune(r) || r == utf8.RuneError && size == 1) && (!keepLayout || !layout) {
			char = strings.Trim(strconv.QuoteToASCII(char), `"`)
		}
		b.WriteString(char)
		s = s[size:]
	}
	return b.String()
}

// displayWidth returns the terminal columns that printable text takes.
func displayWidth(s string) int {
	n := 0
	for _, r := range s {
		if r < utf8.RuneSelf {
			n++
		} else if k := width.LookupRune(r).Kind(); k == width.EastAsianWide || k == width.EastAsianFullwidth {
			n += 2
		} else if !unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf) {
			n++
		}
	}
	return n
}

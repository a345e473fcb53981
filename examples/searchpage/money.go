package main

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var (
	currency = regexp.MustCompile(`(?i)^(us\$|usd|\$)|(usd|dollars?|\$)$`)

	// A comma before three digits groups them. Before one or two it is the decimal
	// point, which is the only one that some phones offer.
	amountPattern = regexp.MustCompile(`^(\d+|\d{1,3}(?:[,\p{Zs}]\d{3})+)(?:\.(\d*)|,(\d\d?))?$`)
	nonDigit      = regexp.MustCompile(`\D`)
)

// parseDollars reads an amount as people write one: 200, $1,000, 99.50 USD or
// 99,50. It drops fractions of a cent, which no price has.
func parseDollars(text string) (amount float64, ok bool) {
	parts := amountPattern.FindStringSubmatch(strings.TrimSpace(currency.ReplaceAllString(text, "")))
	if parts == nil {
		return 0, false
	}
	whole := nonDigit.ReplaceAllString(parts[1], "")
	cents := (parts[2] + parts[3] + "00")[:2]
	amount, err := strconv.ParseFloat(whole+"."+cents, 64)
	return amount, err == nil
}

// dollars writes an amount that is not negative, as in $1,200 or $0.50.
func dollars(amount float64) string {
	text := fmt.Sprintf("%.2f", amount)
	for i := len(text) - len("000.00"); i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return "$" + strings.TrimSuffix(text, ".00")
}

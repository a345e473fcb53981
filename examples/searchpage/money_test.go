package main

import "testing"

func TestParseDollars(t *testing.T) {
	for text, want := range map[string]float64{
		"200": 200, "$200": 200, "$ 200": 200, "200$": 200, "US$200": 200, "200 usd": 200, "200 dollars": 200, "200.": 200,
		"1,000": 1000, "$1,000.50": 1000.5, "1 000": 1000, "1\u202f000,5": 1000.5, "1,000,000": 1e6,
		"99,50": 99.5, "144.999": 144.99, "0.29": 0.29,
	} {
		if got, ok := parseDollars(text); !ok || got != want {
			t.Errorf("%q: got %v, %v; want %v", text, got, ok, want)
		}
	}
	for _, text := range []string{"", "$", "-5", "€200", "1e3", "0x10", "1_000", "NaN", "Inf", "1,0000", "1,00,0", "1.2.3", "100-200", "1 2"} {
		if got, ok := parseDollars(text); ok {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}

func TestDollars(t *testing.T) {
	for amount, want := range map[float64]string{0.01: "$0.01", 99.5: "$99.50", 999: "$999", 1000: "$1,000", 1234567.8: "$1,234,567.80"} {
		if got := dollars(amount); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

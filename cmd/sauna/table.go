package main

import (
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/relax"
)

const (
	// A table's columns are sized by its first rows, up to these limits.
	sizingRows  = 1000
	sizingBytes = 1 << 20

	// maxPadding keeps one long value from widening every row. No value is cut.
	maxPadding = 60
)

type tableWriter struct {
	out    *output
	ranked bool

	names  []string
	widths []int
	right  []bool // the column holds a number, so it is aligned right

	held      [][]string
	heldBytes int
	streaming bool
}

func (t *tableWriter) start(names []string, ranked bool) {
	if t.ranked = ranked; ranked {
		names = withNearness(names, "distance", "misses")
	}
	t.right = make([]bool, len(names))
	for _, name := range names {
		name = printable(name)
		t.names, t.widths = append(t.names, name), append(t.widths, min(displayWidth(name), maxPadding))
	}
}

func (t *tableWriter) row(cells []cell, nearness relax.Row) error {
	if t.ranked {
		misses := missesText(nearness.Misses)
		if nearness.Exact {
			misses = "(exact)"
		}
		cells = append(cells[:len(cells):len(cells)], cell{kindNumber, shortDistance(nearness.Distance)}, textCell(misses))
	}
	line := make([]string, len(cells))
	for i, c := range cells {
		line[i] = printable(c.text)
		t.widths[i] = max(t.widths[i], min(displayWidth(line[i]), maxPadding))
		t.right[i] = t.right[i] || c.kind == kindNumber && !t.streaming
		t.heldBytes += len(line[i])
	}
	if t.streaming {
		return t.writeLine(line)
	}
	if t.held = append(t.held, line); len(t.held) < sizingRows && t.heldBytes < sizingBytes {
		return nil
	}
	return t.release()
}

func shortDistance(d float64) string {
	if d != 0 && (d < 0.005 || d >= 1e6) {
		return strconv.FormatFloat(d, 'g', 2, 64)
	}
	return strconv.FormatFloat(d, 'f', 2, 64)
}

// release writes the heading and the rows that were held to size it.
func (t *tableWriter) release() error {
	rule := make([]string, len(t.widths))
	for i, w := range t.widths {
		rule[i] = strings.Repeat("-", w)
	}
	lines := append([][]string{t.names, rule}, t.held...)
	t.held, t.streaming = nil, true
	for _, line := range lines {
		if err := t.writeLine(line); err != nil {
			return err
		}
	}
	return nil
}

func (t *tableWriter) writeLine(line []string) error {
	owed := 0 // spaces, which are written only if text follows
	for i, text := range line {
		padding := max(t.widths[i]-displayWidth(text), 0)
		if t.right[i] {
			owed, padding = owed+padding, 0
		}
		if text != "" {
			t.out.write(strings.Repeat(" ", owed), text)
			owed = 0
		}
		owed += padding + 2
	}
	t.out.write("\n")
	return t.out.err
}

func (t *tableWriter) finish(bool) error {
	if !t.streaming && len(t.names) > 0 {
		if err := t.release(); err != nil {
			return err
		}
	}
	return t.out.flush()
}

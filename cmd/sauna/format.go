package main

import (
	"bufio"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sauna-sql/sauna/relax"
)

// A format is the value of --format.
type format string

const (
	formatTable format = "table"
	formatCSV   format = "csv"
	formatJSON  format = "json"
)

var formats = []string{string(formatTable), string(formatCSV), string(formatJSON)}

func addFormatFlag(cmd *cobra.Command, f *format) {
	cmd.Flags().Var(f, "format", "how to print the rows")
	// This fails only for a flag that is missing or has its completion.
	_ = cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(formats, cobra.ShellCompDirectiveNoFileComp))
}

func (f *format) String() string { return string(*f) }

func (*format) Type() string { return strings.Join(formats, "|") }

func (f *format) Set(name string) error {
	if !slices.Contains(formats, name) {
		return errors.New("the formats are table, csv and json")
	}
	*f = format(name)
	return nil
}

// A rowWriter prints rows as they come, in bounded memory.
type rowWriter interface {
	// start names the columns. If ranked is true, each row's nearness follows them.
	start(names []string, ranked bool)

	// row does not keep cells.
	row(cells []cell, nearness relax.Row) error

	// finish flushes the rows. JSON that is not complete is left unclosed, so
	// that no reader takes it for the whole answer.
	finish(complete bool) error
}

// An output is buffered, and keeps its first error.
type output struct {
	buffer *bufio.Writer
	err    error
}

func (o *output) write(parts ...string) {
	for _, part := range parts {
		_, o.err = o.buffer.WriteString(part) // which fails for ever once it has failed
	}
}

func (o *output) flush() error { return o.buffer.Flush() }

func (f *format) newWriter(w io.Writer) rowWriter {
	out := &output{buffer: bufio.NewWriterSize(w, 64<<10)}
	switch *f {
	case formatCSV:
		return &csvWriter{out: out}
	case formatJSON:
		return &jsonWriter{out: out}
	default:
		return &tableWriter{out: out}
	}
}

// withNearness appends the names of the added columns. They get a prefix if
// the statement has a column of such a name.
func withNearness(names []string, added ...string) []string {
	taken := slices.ContainsFunc(names, func(name string) bool {
		return slices.Contains([]string{"exact", "distance", "misses"}, strings.ToLower(name))
	})
	names = slices.Clone(names)
	for _, name := range added {
		if taken {
			name = "sauna_" + name
		}
		names = append(names, name)
	}
	return names
}

func missesText(misses []relax.Miss) string {
	words := make([]string, len(misses))
	for i, miss := range misses {
		words[i] = miss.String()
	}
	return strings.Join(words, ", ")
}

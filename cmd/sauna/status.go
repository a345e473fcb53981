package main

import (
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/sauna-sql/sauna/hist"
)

// A status writes a refresh's log and, on a terminal, a line of progress that
// each log record replaces. One goroutine uses it.
type status struct {
	out     io.Writer
	columns int // of the terminal, or 0 if out is none
	shown   int // the width of the progress line
}

func newStatus(out io.Writer) *status {
	s := &status{out: out}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		if s.columns, _, _ = term.GetSize(int(file.Fd())); s.columns <= 0 {
			s.columns = 80
		}
	}
	return s
}

// logger leaves out the time for someone who is watching a single run.
func (s *status) logger(repeats bool) *slog.Logger {
	var options slog.HandlerOptions
	if s.columns > 0 && !repeats {
		options.ReplaceAttr = func(_ []string, attr slog.Attr) slog.Attr {
			if attr.Key == slog.TimeKey {
				return slog.Attr{}
			}
			return attr
		}
	}
	return slog.New(slog.NewTextHandler(s, &options))
}

// Write takes one log record.
func (s *status) Write(record []byte) (int, error) {
	s.clear()
	_, err := io.WriteString(s.out, printableLines(string(record)))
	return len(record), err
}

func (s *status) progress(p hist.Progress) {
	if s.columns == 0 {
		return
	}
	text := p.Stage + " " + printable(p.Table)
	if p.Total > 0 {
		text += fmt.Sprintf(": %d of %d (%d%%)", p.Done, p.Total, 100*p.Done/p.Total)
	}
	line := []rune(text)
	for displayWidth(string(line)) >= s.columns { // a line that wraps cannot be rewritten
		line = line[:len(line)-1]
	}
	s.clear()
	s.shown = displayWidth(string(line))
	fmt.Fprint(s.out, string(line))
}

func (s *status) clear() {
	if s.shown > 0 {
		fmt.Fprint(s.out, "\r"+strings.Repeat(" ", s.shown)+"\r")
		s.shown = 0
	}
}

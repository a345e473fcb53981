package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

// maxSQLFile bounds what is read as one statement.
const maxSQLFile = 16 << 20

var sqlFileName = regexp.MustCompile(`(?i)^\S+\.sql$`)

// readSQL returns the statement that an operand is or names.
func (a *app) readSQL(ctx context.Context, operand string) (text string, err error) {
	switch path, isFile := strings.CutPrefix(operand, "@"); {
	case operand == "@":
		return "", usagef("a file's name must follow @, with no space")
	case isFile:
		text, err = readFile(ctx, path)
	case operand == "-":
		text, err = readText(ctx, a.stdin)
	case sqlFileName.MatchString(operand):
		return "", usagef("to read the statement from a file, write @%s", operand)
	default:
		text = operand
	}
	if err != nil {
		return "", err
	}
	text = strings.TrimPrefix(text, "\ufeff")
	return text, checkText(text)
}

func readFile(ctx context.Context, path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	return readText(ctx, file)
}

// readText also takes the UTF-16 that PowerShell writes, and lines that end in
// a bare CR, at which SQLite and MySQL would not end a comment.
func readText(ctx context.Context, r io.Reader) (string, error) {
	data, err := readAll(ctx, io.LimitReader(r, maxSQLFile+1))
	if len(data) > maxSQLFile {
		return "", fmt.Errorf("the statement is over the limit of %d MiB", maxSQLFile>>20)
	}
	if bytes.HasPrefix(data, []byte{0xff, 0xfe}) || bytes.HasPrefix(data, []byte{0xfe, 0xff}) {
		data, err = unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM).NewDecoder().Bytes(data)
	}
	if err != nil {
		return "", fmt.Errorf("reading the statement: %w", err)
	}
	text := string(data)
	if !strings.Contains(strings.TrimSpace(text), "\n") {
		text = strings.ReplaceAll(text, "\r", "\n")
	}
	return text, nil
}

// readAll is io.ReadAll, but gives up on a silent terminal or pipe when ctx is done.
func readAll(ctx context.Context, r io.Reader) ([]byte, error) {
	var data []byte
	done := make(chan error, 1)
	go func() {
		var err error
		data, err = io.ReadAll(r)
		done <- err
	}()
	select {
	case err := <-done:
		return data, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// checkText refuses other encodings, in which a literal would quietly match nothing.
func checkText(text string) error {
	if strings.TrimSpace(text) == "" {
		return usagef("the statement is empty")
	}
	for i, r := range text {
		if r == 0 {
			return usagef("%s: the statement holds a NUL byte: save it as UTF-8", position(text, i))
		}
		if r == utf8.RuneError && !strings.HasPrefix(text[i:], string(utf8.RuneError)) {
			return usagef("%s: the statement is in another encoding: save it as UTF-8", position(text, i))
		}
	}
	return nil
}

// position spells the place of a byte as an editor shows it.
func position(text string, offset int) string {
	before := text[:min(offset, len(text))]
	line := before[strings.LastIndexByte(before, '\n')+1:]
	return fmt.Sprintf("line %d, column %d", strings.Count(before, "\n")+1, utf8.RuneCountInString(line)+1)
}

var offsetPrefix = regexp.MustCompile(`^sauna: offset (\d+)`)

// locate helps to find the cause of an error in a statement's text. It turns an
// offset in several lines into a line and column, and points out a no-break
// space, which looks like any other.
func locate(err error, sql string) error {
	if err == nil {
		return nil
	}
	if m := offsetPrefix.FindStringSubmatch(err.Error()); m != nil && strings.Contains(strings.TrimSpace(sql), "\n") {
		offset, _ := strconv.Atoi(m[1])
		err = errors.New(position(sql, offset) + err.Error()[len(m[0]):])
	}
	if i := strings.IndexAny(sql, "\u00a0\u202f"); i >= 0 {
		err = fmt.Errorf("%w; %s holds a no-break space, which is not a space in SQL", err, position(sql, i))
	}
	return err
}

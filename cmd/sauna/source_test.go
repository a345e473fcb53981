package main

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const typedSQL = `-- the nearest item
SELECT /* sauna n=1 relax(price) */ id, 'Zürich' AS town -- and a label
FROM items WHERE price >= 490;
`

func encode(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := e.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func TestSQLFilesAsEditorsSaveThem(t *testing.T) {
	url := sqliteItems(t).URL
	crlf := strings.ReplaceAll(typedSQL, "\n", "\r\n")
	for name, text := range map[string]string{
		"CRLF":     "\ufeff" + crlf,
		"CR":       strings.ReplaceAll(typedSQL, "\n", "\r"),
		"UTF-16LE": encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), crlf),
		"UTF-16BE": encode(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), typedSQL),
	} {
		t.Run(name, func(t *testing.T) {
			sauna(t, "query", url, "@"+writeFile(t, "q.sql", text), "--format=csv").prints(t, "id,town,exact,distance,misses\n6,Zürich,true,0,\n")
		})
	}
}

func TestFaultsInSQLAreLocated(t *testing.T) {
	url := sqliteItems(t).URL
	with := func(old, now string) string { return strings.Replace(typedSQL, old, now, 1) }
	for _, c := range []struct {
		text string
		code int
		want string
	}{
		{encode(t, charmap.Windows1252, typedSQL), exitUsage, "line 2, column 43: the statement is in another encoding"},
		{encode(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), typedSQL), exitUsage, "NUL byte"},
		{"\ufeff\r\n", exitUsage, "empty"},
		{with("n=1", "n=x"), exitFailure, "sauna: line 2, column 19: n takes"},
		{with("490", "'dear'"), exitFailure, "sauna: line 3, column 27: price holds numbers"},
		{with("FROM items", "FROM \u00a0items"), exitFailure, "line 3, column 6 holds a no-break space"},
	} {
		sauna(t, "query", url, "@"+writeFile(t, "q.sql", c.text)).fails(t, c.code, c.want)
	}
	sauna(t, "query", url, "q.sql").fails(t, exitUsage, "write @q.sql")
	sauna(t, "query", url, "@", "q.sql").fails(t, exitUsage, "must follow @")
	sauna(t, "query", url, typedSQL, "5").fails(t, exitUsage, "write each placeholder as ?")
}

package dburl

import (
	"context"
	sqldriver "database/sql/driver"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"modernc.org/sqlite"

	"github.com/sauna-sql/sauna/driver"
)

// parseSQLite takes all that follows the scheme for a path: it has no escapes
// and no parameters.
func parseSQLite(text string) (*URL, error) {
	path := strings.TrimPrefix(text, "//")
	if path == "" {
		return nil, errors.New("no file is named, as in sqlite:app.db")
	}
	return &URL{driver.SQLite, func(options Options) (sqldriver.Connector, error) {
		dsn, err := sqliteDSN(path, options.ReadOnly)
		if err == nil {
			return sqliteConnector(dsn), nil
		}
		var fault *fs.PathError
		if errors.As(err, &fault) {
			err = fault.Err
		}
		if strings.Contains(path, "?") || strings.HasPrefix(path, ":memory:") {
			err = fmt.Errorf("%w; sqlite: takes the path of an existing file, with no parameters", err)
		}
		if strings.ContainsAny(path, "@=") { // it may be meant as credentials
			return nil, fmt.Errorf("opening the SQLite file: %w", err)
		}
		return nil, fmt.Errorf("opening %s: %w", path, err)
	}}, nil
}

func sqliteDSN(path string, readOnly bool) (string, error) {
	if info, err := os.Stat(path); err != nil {
		return "", err
	} else if !info.Mode().IsRegular() {
		return "", errors.New("not a regular file")
	}
	file := url.URL{Path: filepath.ToSlash(path)}
	if filepath.VolumeName(path) != "" {
		file.Path = "/" + file.Path
	} else if !filepath.IsAbs(path) {
		file.Path = "./" + file.Path // or a file named :memory: would not be one
	}
	mode := "mode=rw" // without c, which would create the file
	if readOnly {
		mode = "mode=ro&_pragma=query_only(1)"
	}
	return "file:" + file.EscapedPath() + "?" + mode + "&_pragma=busy_timeout(10000)", nil
}

type sqliteConnector string

func (c sqliteConnector) Connect(context.Context) (sqldriver.Conn, error) {
	return c.Driver().Open(string(c))
}

func (sqliteConnector) Driver() sqldriver.Driver { return &sqlite.Driver{} }

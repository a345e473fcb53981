package sqlconn

import (
	"context"
	"database/sql/driver"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
)

const versionQuery = "SELECT version() LIMIT 1"

// serverOf returns the server of d that a result of version() names, and its
// release. The server is nil if there is none.
func serverOf(d dialect.Dialect, version driver.Value) (*dialect.Server, string) {
	for _, server := range d.Traits().Servers {
		if match := server.Version.FindStringSubmatch(dialect.AsText(version)); match != nil {
			return &server, match[1]
		}
	}
	return nil, ""
}

// TooOld says that the server is older than Sauna supports, and names the oldest
// version. It returns "" if the server is new enough, or does not tell.
func (c *Conn) TooOld(ctx context.Context) string {
	version, _ := c.Value(ctx, versionQuery) // nil names no server
	server, release := serverOf(c.Dialect, version)
	if server == nil || slices.Compare(numbers(release), numbers(server.Oldest)) >= 0 {
		return ""
	}
	return fmt.Sprintf("the server is %s %s, and the oldest that Sauna supports is %s", server.Name, release, server.Oldest)
}

// BlameVersion adds to an error that the server is too old, if it is. Such a
// server is not refused beforehand, since much works on it, and since a proxy
// may report an older version than the server behind it. Any open transaction
// is rolled back.
func (c *Conn) BlameVersion(ctx context.Context, err error) error {
	if err == nil || ctx.Err() != nil {
		return err
	}
	c.rollBack()
	if old := c.TooOld(ctx); old != "" {
		return fmt.Errorf("%w; %s", err, old)
	}
	return err
}

func numbers(release string) []int {
	var parts []int
	for text := range strings.SplitSeq(release, ".") {
		n, _ := strconv.Atoi(text) // an empty part counts as 0
		parts = append(parts, n)
	}
	return parts
}

package sqlconn

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
)

// leastVersions holds the oldest supported release of each server, as
// docs/versions.md gives it. Each pattern finds the release in the result of
// version(), and the first that matches counts.
var leastVersions = []struct {
	engine, least string
	pattern       *regexp.Regexp
}{
	{"PostgreSQL", "13", regexp.MustCompile(`^PostgreSQL ([\d.]+)`)},
	{"MariaDB", "10.11", regexp.MustCompile(`^([\d.]+).*MariaDB`)},
	{"MySQL", "8.0.13", regexp.MustCompile(`^(\d[\d.]*)`)},
}

// TooOld says that the server is older than Sauna supports, and names the least
// version. It returns "" if the server is not, or does not tell.
func (c *Conn) TooOld(ctx context.Context) string {
	version, err := c.Value(ctx, "SELECT version() LIMIT 1")
	if err != nil {
		return ""
	}
	return tooOld(dialect.AsText(version))
}

// BlameVersion adds to an error that the server is too old, if it is. Such a
// server is not refused beforehand, since much works on it, and since a proxy
// may report an older version than the server behind it. Any open transaction
// is rolled back.
func (c *Conn) BlameVersion(ctx context.Context, err error) error {
	if err == nil || ctx.Err() != nil {
		return err
	}
	if c.Tx != nil {
		c.Tx.Rollback()
		c.Tx = nil
	}
	if old := c.TooOld(ctx); old != "" {
		return fmt.Errorf("%w; %s", err, old)
	}
	return err
}

func tooOld(version string) string {
	for _, v := range leastVersions {
		match := v.pattern.FindStringSubmatch(version)
		if match == nil {
			continue
		}
		if slices.Compare(numbers(match[1]), numbers(v.least)) >= 0 {
			return ""
		}
		return fmt.Sprintf("the server is %s %s, and the oldest that Sauna supports is %s", v.engine, match[1], v.least)
	}
	return ""
}

func numbers(release string) []int {
	var parts []int
	for text := range strings.SplitSeq(release, ".") {
		n, _ := strconv.Atoi(text) // an empty part counts as 0
		parts = append(parts, n)
	}
	return parts
}

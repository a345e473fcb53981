package migration

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

var (
	extension = Step{Name: "ext", Up: []string{"CREATE EXTENSION e"}}
	index     = Step{
		Name: "idx", Notes: []string{"On +goose Down; and more."},
		Up: []string{`CREATE INDEX i ON t ("a --b")`}, Down: []string{"DROP INDEX i"}, NoTransaction: true,
	}
)

func TestGoose(t *testing.T) {
	const want = `-- +goose NO TRANSACTION
-- +goose Up
CREATE TABLE t;
-- On + goose Down, and more.
-- A build that fails leaves an invalid index, which the next attempt must drop.
DROP INDEX i;
-- +goose StatementBegin
CREATE INDEX i ON t ("a --b");
-- +goose StatementEnd

-- +goose Down
DROP INDEX i;
DROP TABLE t;
`
	if got := Goose([]Step{{Up: []string{"CREATE TABLE t"}, Down: []string{"DROP TABLE t"}}, index}); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

func folderWith(t *testing.T, names string) string {
	dir := t.TempDir()
	for name := range strings.FieldsSeq(names) {
		if err := os.WriteFile(filepath.Join(dir, name), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestFilesFollowThoseInTheFolder(t *testing.T) {
	now := time.Date(2027, 3, 1, 13, 0, 59, 0, time.FixedZone("", 3600))
	for _, c := range []struct {
		tool                    Tool
		existing, written, kept string
	}{
		{ForGoose, "README.md", "00001_ext.sql 00002_idx.sql", ""},
		{ForGoose, "9_a.sql 10_b.go 2_c.sql", "11_ext.sql 12_idx.sql", ""},
		{ForGoose, "001_ext.sql 007_b.sql", "008_idx.sql", "001_ext.sql"},
		{ForGoose, "20260101000000_a.sql", "20270301120059_ext.sql 20270301120100_idx.sql", ""},
		{ForGoose, "20281231235959_a.sql", "20290101000000_ext.sql 20290101000001_idx.sql", ""},
		{ForGolangMigrate, "", "000001_ext.up.sql 000001_ext.down.sql 000002_idx.up.sql 000002_idx.down.sql", ""},
		{ForGolangMigrate, "04_idx.down.sql 04_idx.up.sql", "05_ext.up.sql 05_ext.down.sql", "04_idx.up.sql"},
		{ForGolangMigrate, "1_idx.up.pgsql", "2_ext.up.sql 2_ext.down.sql", "1_idx.up.pgsql"},
	} {
		dir := folderWith(t, c.existing)
		names := func(paths []string) string {
			return strings.ReplaceAll(strings.Join(paths, " "), dir+string(filepath.Separator), "")
		}
		written, kept, err := c.tool.Write(dir, []Step{extension, index}, now)
		if err != nil || names(written) != c.written || names(kept) != c.kept {
			t.Errorf("beside %q: wrote %q and kept %q, %v; want %q and %q", c.existing, names(written), names(kept), err, c.written, c.kept)
		}
	}
}

func TestAnotherToolsFolderIsRefused(t *testing.T) {
	for existing, tool := range map[string]Tool{"1_a.up.sql 1_a.down.sql": ForGoose, "1_a.sql": ForGolangMigrate} {
		written, _, err := tool.Write(folderWith(t, existing), []Step{index}, time.Now())
		if err == nil || !strings.Contains(err.Error(), "are not for "+tool.name) {
			t.Errorf("beside %s: wrote %v, %v", existing, written, err)
		}
	}
}

func TestAFailedWriteLeavesNoFile(t *testing.T) {
	dir := t.TempDir()
	tooLong := Step{Name: strings.Repeat("x", 300)}
	if _, _, err := ForGolangMigrate.Write(dir, []Step{extension, tooLong}, time.Now()); err == nil {
		t.Error("no error")
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("left %v", left)
	}
	_, _, err := ForGoose.Write(folderWith(t, "99999999999999999999_a.sql"), []Step{extension}, time.Now())
	if err == nil || !strings.Contains(err.Error(), "too large") {
		t.Errorf("after a huge version: got %v", err)
	}
}

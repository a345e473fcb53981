package migration

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"time"
)

// A Tool is a program that runs a folder of migrations.
type Tool struct {
	name string

	// hasPairs is true if the ways up and down are in separate files.
	hasPairs bool

	// digits is the width of the numbers that the tool itself gives files.
	digits int

	// files returns the files of one step, each named by its extension alone.
	files func(Step) []file
}

type file struct{ name, text string }

// The tools.
var (
	ForGoose = Tool{"goose", false, 5, func(step Step) []file { return []file{{".sql", Goose([]Step{step})}} }}

	ForGolangMigrate = Tool{"golang-migrate", true, 6, func(step Step) []file {
		up, down := golangMigrate(step)
		return []file{{".up.sql", up}, {".down.sql", down}}
	}}
)

// Write adds a migration for each step to a folder, after those that it has, and
// creates the folder if need be. It returns the paths of the new files, and of
// those that were there for a step already. If it fails it leaves no new file.
//
// Each step gets a migration of its own because few engines can roll DDL back, and
// a tool can resume only between migrations.
func (t Tool) Write(dir string, steps []Step, now time.Time) (written, kept []string, err error) {
	existing, err := readFolder(dir)
	if err != nil {
		return nil, nil, err
	}
	if t.hasPairs && existing.hasSingles && !existing.hasPairs || !t.hasPairs && existing.hasPairs && !existing.hasSingles {
		return nil, nil, fmt.Errorf("the migrations in %s are not for %s, so the tool that runs them would skip or reject the new ones", dir, t.name)
	}
	var files []file
	for _, step := range steps {
		if name, ok := existing.files[step.Name]; ok {
			kept = append(kept, filepath.Join(dir, name))
			continue
		}
		version := existing.nextVersion(t.digits, now)
		for _, f := range t.files(step) {
			files = append(files, file{filepath.Join(dir, version+"_"+step.Name+f.name), f.text})
		}
	}
	for _, f := range files {
		if err := create(f); err != nil {
			for _, path := range written {
				os.Remove(path)
			}
			return nil, nil, err
		}
		written = append(written, f.name)
	}
	return written, kept, nil
}

func create(f file) error {
	if err := os.MkdirAll(filepath.Dir(f.name), 0o777); err != nil {
		return err
	}
	out, err := os.OpenFile(f.name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = out.WriteString(f.text)
	if err = errors.Join(err, out.Close()); err != nil {
		os.Remove(f.name)
	}
	return err
}

// A folder is what is known of the migrations that exist.
type folder struct {
	// files maps the name of each migration to one of its files.
	files map[string]string

	// last is the highest version, and digits the width in which it is written, or 0.
	last   int64
	digits int

	// hasPairs is true if some file is named as golang-migrate's are, and hasSingles if as goose's.
	hasPairs, hasSingles bool
}

// migrationFile matches a version, a name and any direction, after which golang-migrate takes any extension.
var migrationFile = regexp.MustCompile(`^(\d+)_(.*?)\.(?:(up|down)\.[^.]+|sql|go)$`)

func readFolder(dir string) (*folder, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	f := &folder{files: map[string]string{}}
	for _, entry := range entries {
		parts := migrationFile.FindStringSubmatch(entry.Name())
		if parts == nil {
			continue
		}
		version, err := strconv.ParseInt(parts[1], 10, 63) // which leaves room for the next ones
		if err != nil {
			return nil, fmt.Errorf("the version of %s is too large", filepath.Join(dir, entry.Name()))
		}
		f.files[parts[2]] = entry.Name()
		f.hasPairs, f.hasSingles = f.hasPairs || parts[3] != "", f.hasSingles || parts[3] == ""
		if version >= f.last {
			f.last, f.digits = version, len(parts[1])
		}
	}
	return f, nil
}

// timestamp is the layout of the versions that both tools make from the clock.
const timestamp = "20060102150405"

// nextVersion takes a version after all the others. If those are times, so is it:
// one that is older than a version which a database has reached would never run.
func (f *folder) nextVersion(usualDigits int, now time.Time) string {
	if f.digits == 0 {
		f.digits = usualDigits
	}
	if last, err := time.Parse(timestamp, strconv.FormatInt(f.last, 10)); err == nil {
		if next := last.Add(time.Second); now.Before(next) {
			now = next
		}
		f.last, _ = strconv.ParseInt(now.UTC().Format(timestamp), 10, 64)
	} else {
		f.last++
	}
	return fmt.Sprintf("%0*d", f.digits, f.last)
}

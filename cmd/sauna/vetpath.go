package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// targets holds what the paths of sauna vet name.
type targets struct {
	sqlFiles []sqlFile
	groups   []packageGroup
}

type sqlFile struct {
	path string

	// named is false if the file was found in a directory.
	named bool
}

// A packageGroup is the Go packages that are loaded together, which are of one module.
type packageGroup struct {
	dir      string
	patterns []string
	tests    bool

	// files is nil if the whole packages are wanted.
	files []string
}

// importPath matches a path that starts with a host's name.
var importPath = regexp.MustCompile(`^\w[\w-]*(?:\.[\w-]+)+/`)

func findTargets(paths []string, tests bool) (*targets, error) {
	t := new(targets)
	for _, path := range paths {
		if err := t.add(path, tests); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (t *targets) add(path string, tests bool) error {
	start, recursive := strings.CutSuffix(path, "...")
	start, err := filepath.Abs(start)
	if err != nil {
		return err
	}
	info, err := os.Stat(start)
	switch {
	case errors.Is(err, fs.ErrNotExist) && importPath.MatchString(path) && !isSQLFile(path) && !isGoFile(path):
		t.addPattern(packageGroup{tests: tests}, path)
	case errors.Is(err, fs.ErrNotExist) && strings.ContainsAny(path, "*?["): // as on Windows, where no shell expands it
		matches, _ := filepath.Glob(path)
		for _, match := range matches {
			if err := t.add(match, tests); err != nil {
				return err
			}
		}
		if len(matches) == 0 {
			return fmt.Errorf("no file matches %s", path)
		}
	case errors.Is(err, fs.ErrNotExist), path == "":
		return fmt.Errorf("%s: no such file or directory", path)
	case err != nil:
		return err
	case info.IsDir():
		return t.addDirectory(path, start, recursive, tests)
	case isSQLFile(path):
		t.sqlFiles = append(t.sqlFiles, sqlFile{start, true})
	case isGoFile(path):
		tests = tests || strings.HasSuffix(path, "_test.go")
		t.addPattern(packageGroup{dir: moduleOf(filepath.Dir(start)), tests: tests, files: []string{start}}, "file="+start)
	default:
		return usagef("%s is no directory, .go file or .sql file", path)
	}
	return nil
}

// addDirectory adds the package and the .sql files in a directory, and perhaps those below it. Like
// the go command, it leaves out testdata, vendor, hidden directories and modules inside a module.
func (t *targets) addDirectory(path, start string, recursive, tests bool) error {
	inModule, found := hasFile(moduleOf(start), "go.mod"), false
	root := start + string(filepath.Separator) // to follow a symbolic link
	err := filepath.WalkDir(root, func(file string, entry fs.DirEntry, err error) error {
		if err != nil || file == root {
			return err
		}
		hidden := strings.HasPrefix(entry.Name(), ".") || strings.HasPrefix(entry.Name(), "_")
		switch {
		case entry.IsDir():
			if !recursive || hidden || slices.Contains([]string{"testdata", "vendor", "node_modules"}, entry.Name()) || inModule && hasFile(file, "go.mod") {
				return fs.SkipDir
			}
		case hidden:
		case isSQLFile(file):
			t.sqlFiles, found = append(t.sqlFiles, sqlFile{path: file}), true
		case isGoFile(file):
			dir := filepath.Dir(file)
			t.addPattern(packageGroup{dir: moduleOf(dir), tests: tests}, dir)
			found = true
		}
		return nil
	})
	switch {
	case err != nil || found:
		return err
	case recursive:
		return fmt.Errorf("%s has no .go or .sql files", path)
	}
	return fmt.Errorf("%s has no .go or .sql files: write %s/... for the directories below it", path, strings.TrimSuffix(path, "/"))
}

// addPattern adds a pattern to the group that is like g, or else to g.
func (t *targets) addPattern(g packageGroup, pattern string) {
	i := slices.IndexFunc(t.groups, func(other packageGroup) bool {
		return other.dir == g.dir && other.tests == g.tests && (other.files == nil) == (g.files == nil)
	})
	if i < 0 {
		g.patterns = []string{pattern}
		t.groups = append(t.groups, g)
	} else if group := &t.groups[i]; !slices.Contains(group.patterns, pattern) {
		group.patterns, group.files = append(group.patterns, pattern), append(group.files, g.files...)
	}
}

// moduleOf returns the root of the module that holds a directory, or else the directory.
func moduleOf(dir string) string {
	for root := dir; ; root = filepath.Dir(root) {
		if hasFile(root, "go.mod") {
			return root
		}
		if filepath.Dir(root) == root {
			return dir
		}
	}
}

func hasFile(dir, name string) bool {
	_, err := os.Stat(filepath.Join(dir, name))
	return err == nil
}

func isSQLFile(path string) bool { return strings.EqualFold(filepath.Ext(path), ".sql") }
func isGoFile(path string) bool  { return filepath.Ext(path) == ".go" }

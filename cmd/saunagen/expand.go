package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// expand returns the directories that a pattern names. Below DIR/... it leaves
// out those that the go command would.
func expand(pattern string) ([]string, error) {
	root, recursive := pattern, filepath.Base(pattern) == "..."
	if recursive {
		root = filepath.Dir(filepath.Clean(pattern))
	}
	if info, err := os.Stat(root); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("%s is not a directory: name a package by its directory, as in . or ./store or ./... for all", root)
	}
	if !recursive {
		return []string{root}, nil
	}
	var dirs []string
	err := fs.WalkDir(os.DirFS(root), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		dir := filepath.Join(root, path)
		if path != "." && isSkipped(dir) {
			return fs.SkipDir
		}
		dirs = append(dirs, dir)
		return nil
	})
	return dirs, err
}

func isSkipped(dir string) bool {
	name := filepath.Base(dir)
	_, err := os.Stat(filepath.Join(dir, "go.mod"))
	return err == nil || name == "testdata" || name == "vendor" || strings.HasPrefix(name, ".") || strings.HasPrefix(name, "_")
}

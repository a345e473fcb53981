package main

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(text), 0o644)); err != nil {
		t.Fatal(err)
	}
}

// expect runs the command and checks its status and the start of what it prints.
func expect(t *testing.T, args string, status int, want string) {
	t.Helper()
	var out strings.Builder
	got := run(t.Context(), strings.Fields(args), &out)
	if text := filepath.ToSlash(out.String()); got != status || !strings.HasPrefix(text, want) || want == "" && text != "" {
		t.Fatalf("saunagen %s: status %d and\n%s\nwant %d and\n%s", args, got, text, status, want)
	}
}

func flat(settings string) string {
	return "package p\n\n//sauna:query table=flats\ntype Flat struct {\n\tRent int `sauna:\"relax " + settings + "\"`\n}\n"
}

func TestCheckAndGenerate(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "go.mod", "module example.com/app\n\ngo 1.25.0\n")
	write(t, "a/flat.go", flat("up"))
	write(t, "b/flat.go", flat("up"))
	write(t, "testdata/flat.go", flat("ignored"))

	expect(t, "-check a", 1, "saunagen: a/flat.sauna.json is missing: run go generate\nsaunagen: a/flat_sauna.go is missing")
	expect(t, "./...", 0, "")
	expect(t, "a b -check", 0, "")

	write(t, "a/flat.go", flat("down"))
	write(t, "b/flat.go", flat("sideways"))
	expect(t, "./...", 1, `b/flat.go:5:25: Flat.Rent: unknown setting "sideways"`)
	expect(t, "-check a", 1, "saunagen: a/flat.sauna.json is out of date") // a fault anywhere writes nothing
	write(t, "b/flat.go", "package p\n")
	expect(t, "-check b", 1, "saunagen: b/flat.sauna.json has lost its struct")
	expect(t, "./...", 0, "")
	expect(t, "-check ./...", 0, "")
}

func TestCommandLine(t *testing.T) {
	t.Chdir(t.TempDir())
	expect(t, "-h", 0, "Usage: saunagen")
	expect(t, "-chek", 2, "flag provided but not defined: -chek")
	expect(t, "", 1, "saunagen: .: no struct has a //sauna:query directive")
	expect(t, "example.com/app", 1, "saunagen: example.com/app is not a directory")
	write(t, "flat.go", flat("up"))
	expect(t, "flat.go", 1, "saunagen: flat.go is not a directory")
	expect(t, "", 1, "saunagen: .: the go command finds no package here: is the directory inside a module?")
}

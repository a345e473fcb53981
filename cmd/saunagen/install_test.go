package main

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

const module = "github.com/sauna-sql/sauna"

// TestDocumentedInstalls follows the manual in new modules, which take this work
// tree from a local git repository.
func TestDocumentedInstalls(t *testing.T) {
	if testing.Short() {
		t.Skip("builds two new modules")
	}
	testdb.Program(t, "git")
	testdb.Program(t, "sh")
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	clone, commit := snapshot(t, root)
	cleanModuleCache(t, commit)
	manual := filepath.Join(root, "docs", "generator.md")
	source := blocks(t, filepath.Join(root, "README.md"), "Install")["sh"][0]
	first := blocks(t, manual, "A first search")
	files := slices.Concat(first["go"], blocks(t, filepath.Join(root, "docs", "testing.md"), "Test a builder")["go"])

	for heading, command := range map[string]string{"As a tool of your module": "go tool saunagen", "As a binary": "saunagen"} {
		t.Run(heading, func(t *testing.T) {
			dir, env := t.TempDir(), userEnv(t, clone)
			follow := func(commands ...string) string {
				return shell(t, dir, env, source+strings.Join(commands, ""))
			}
			follow(blocks(t, manual, heading)["sh"]...)
			for _, text := range files {
				name, _, _ := strings.Cut(strings.TrimPrefix(text, "// "), "\n")
				write(t, filepath.Join(dir, name), strings.ReplaceAll(text, "go tool saunagen", command))
			}
			if got, want := follow(first["sh"]...), strings.TrimSpace(first["text"][0]); got != want {
				t.Errorf("the search printed\n%s\nand the manual says\n%s", got, want)
			}
			if out := follow("go test -v .\ngo vet .\n", command+" -check\n"); !strings.Contains(out, "--- PASS") {
				t.Errorf("no test ran:\n%s", out)
			}
			linked := follow("go list -deps -f '{{with .Module}}{{.Path}}{{end}}' " + module + "/driver/query | sort -u\n")
			if linked != module {
				t.Errorf("builders link other modules:\n%s", linked)
			}
		})
	}
}

// userEnv is the environment of a user who has a clone, and an empty folder for programs.
func userEnv(t *testing.T, clone string) []string {
	bin := t.TempDir()
	return []string{
		"SAUNA=" + clone, "GOBIN=" + bin, "PATH=" + bin + string(os.PathListSeparator) + os.Getenv("PATH"),
		"GOWORK=off", "GIT_ALLOW_PROTOCOL=file",
		"GOPROXY=" + strings.TrimSuffix(shell(t, bin, nil, "go env GOPROXY"), ",direct"),
	}
}

// shell returns what a script prints to standard output.
func shell(t *testing.T, dir string, env []string, script string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), "sh", "-e", "-c", script)
	cmd.Dir, cmd.Stderr = dir, &stderr
	cmd.Env = append(cmd.Environ(), env...)
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s\n%v\n%s%s", script, err, out, &stderr)
	}
	return strings.TrimSpace(string(out))
}

// runStart dates and names the snapshots of this process.
var runStart = time.Now()

// snapshot commits the files under root to a new repository. The commit is new
// to the module cache, so no earlier copy can stand in for it. It is the same for
// each test of this process, so that they share what the first one compiled.
func snapshot(t *testing.T, root string) (dir, commit string) {
	dir = t.TempDir()
	date := runStart.Format(time.RFC3339)
	env := []string{
		"ROOT=" + root, "GIT_CONFIG_GLOBAL=" + os.DevNull, "GIT_DIR=" + filepath.Join(dir, ".git"),
		"GIT_AUTHOR_DATE=" + date, "GIT_COMMITTER_DATE=" + date, fmt.Sprint("MESSAGE=", os.Getpid(), runStart.UnixNano()),
	}
	return dir, shell(t, dir, env, `git init -q
		git --work-tree="$ROOT" add -A
		git -c user.name=test -c user.email=test@example.com commit -q -m "$MESSAGE"
		git rev-parse HEAD`)
}

// cleanModuleCache removes, when the test ends, what it added there for Sauna.
func cleanModuleCache(t *testing.T, commit string) {
	cache := shell(t, ".", nil, "go env GOMODCACHE")
	repository := fmt.Sprintf("cache/vcs/%x", sha256.Sum256([]byte("git3:https://"+module)))
	patterns := []string{module + "@*-" + commit[:12], "cache/download/" + module + "/@v/*-" + commit[:12] + ".*"}
	for _, path := range []string{repository, repository + ".info", repository + ".lock", "cache/download/" + filepath.Dir(module), filepath.Dir(module)} {
		if _, err := os.Stat(filepath.Join(cache, path)); err != nil {
			patterns = append(patterns, path)
		}
	}
	t.Cleanup(func() {
		for _, pattern := range patterns {
			paths, _ := fs.Glob(os.DirFS(cache), pattern)
			for _, path := range paths {
				if err := removeReadOnly(filepath.Join(cache, path)); err != nil {
					t.Error(err)
				}
			}
		}
	})
}

func removeReadOnly(root string) error {
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() {
			err = os.Chmod(path, 0o755)
		}
		return err
	})
	if err != nil {
		return err
	}
	return os.RemoveAll(root)
}

var fence = regexp.MustCompile("(?ms)^```(\\w+)\n(.*?)^```$")

// blocks returns the code blocks under a heading of a page, by language.
func blocks(t *testing.T, page, heading string) map[string][]string {
	t.Helper()
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	_, section, _ := strings.Cut(string(text), "# "+heading+"\n")
	section, _, _ = strings.Cut(section, "\n##")
	found := map[string][]string{}
	for _, m := range fence.FindAllStringSubmatch(section, -1) {
		found[m[1]] = append(found[m[1]], m[2])
	}
	if len(found) == 0 {
		t.Fatalf("%s has no code under %q", page, heading)
	}
	return found
}

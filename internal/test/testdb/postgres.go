package testdb

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
)

// postgresFlavor trusts every role on loopback. Its superuser is "postgres".
type postgresFlavor struct{}

func findPostgres(s *Server) (err error) {
	debian, _ := filepath.Glob("/usr/lib/postgresql/*/bin")
	slices.Reverse(debian) // newest first
	paths := candidates("postgres", debian...)
	if dir := os.Getenv("SAUNA_POSTGRES_BIN"); dir != "" {
		dir, _ = filepath.Abs(dir)
		paths = executables("postgres", []string{dir})
	}
	for _, path := range paths {
		// A link on PATH may have few of the other programs beside it.
		if target, err := filepath.EvalSymlinks(path); err == nil {
			path = target
		}
		if dir := filepath.Dir(path); len(executables("initdb", []string{dir})) > 0 {
			s.BinDir, s.flavor = dir, postgresFlavor{}
			s.owner, err = unprivileged() // PostgreSQL refuses to run as root
			return err
		}
	}
	return fmt.Errorf("%w: found no postgres and initdb, and %s is not set", ErrNotInstalled, EnvName(Postgres))
}

func (postgresFlavor) initialize(s *Server) error {
	return s.run("initdb", "--pgdata="+s.DataDir, "--username=postgres", "--auth=trust",
		"--encoding=UTF8", "--no-locale", "--no-sync")
}

func (postgresFlavor) command(s *Server) *exec.Cmd {
	return s.Command("postgres", append([]string{"-D", s.DataDir}, s.flags(map[string]string{
		"listen_addresses":        "127.0.0.1",
		"port":                    strconv.Itoa(s.Port),
		"unix_socket_directories": "",
		"fsync":                   "off",
		"full_page_writes":        "off",
		"shared_buffers":          "256MB",
		"max_connections":         "300",
		"timezone":                "UTC",
	})...)...)
}

func (postgresFlavor) url(s *Server) string {
	return "postgres://postgres@" + s.address() + "/postgres?sslmode=disable"
}

// SIGKILL would leave the backends and their shared memory behind.
func (postgresFlavor) signals() (stop, crash syscall.Signal) { return syscall.SIGINT, syscall.SIGQUIT }

package testdb

import (
	"errors"
	"fmt"
	"maps"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"
)

// ErrNotInstalled is wrapped by the error for an engine whose programs are absent.
var ErrNotInstalled = errors.New("not installed")

// patience bounds the wait for a server to start or stop on a busy machine.
const patience = 2 * time.Minute

// Config adjusts a private server. The zero value is a fast, non-durable one.
type Config struct {
	// Settings add to and override the defaults, by the engine's own names.
	// Write MySQL's and MariaDB's with underscores.
	Settings map[string]string

	// Init, if not nil, fills s.DataDir, which does not exist yet, in place of
	// the engine's initializer: with pg_basebackup for a standby, say.
	Init func(s *Server) error
}

// A Server is a database server of the caller's own on loopback. On Linux it
// dies with the process that started it. Its methods are not safe for
// concurrent use, and its fields are read-only.
type Server struct {
	Engine  string
	Port    int    // kept across restarts
	Dir     string // temporary; holds DataDir and server.log
	DataDir string
	BinDir  string // the folder of the engine's programs

	flavor   flavor
	settings map[string]string
	owner    *account // who runs the engine's programs; nil for the current user
	process  *os.Process
	exited   chan struct{} // closed once process has ended
}

// A flavor is what differs between the engines' servers.
type flavor interface {
	initialize(s *Server) error
	command(s *Server) *exec.Cmd
	url(s *Server) string
	// signals returns the signals for a clean stop and for a crash.
	signals() (stop, crash syscall.Signal)
}

// Start starts a new, empty server of the engine and waits until it answers.
// The caller must Close it.
func Start(engine string, config Config) (*Server, error) {
	s := &Server{Engine: engine, settings: config.Settings}
	var err error
	switch engine {
	case Postgres:
		err = findPostgres(s)
	case MySQL, MariaDB:
		err = findMySQL(s)
	default:
		err = errors.New("no such server")
	}
	if err == nil {
		err = s.create(config.Init)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("testdb: %s: %w", engine, err), s.Close())
	}
	return s, nil
}

// Private is [Start] for a test: it calls [Skip] if the engine is not
// installed, and closes the server when the test ends.
func Private(t testing.TB, engine string, config Config) *Server {
	t.Helper()
	skipUnlessChosen(t, engine)
	s, err := Start(engine, config)
	if errors.Is(err, ErrNotInstalled) {
		Skip(t, "%v", err)
	}
	check(t, err)
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return s
}

func (s *Server) create(initialize func(*Server) error) (err error) {
	if s.Dir, err = os.MkdirTemp("", "sauna-"+s.Engine+"-"); err != nil {
		return err
	}
	s.DataDir = filepath.Join(s.Dir, "data")
	if err := s.owner.own(s.Dir); err != nil {
		return err
	}
	if initialize == nil {
		initialize = s.flavor.initialize
	}
	if err := initialize(s); err != nil {
		return err
	}
	// Another process may take the port before the server binds it.
	for range 3 {
		if s.Port, err = FreePort(); err != nil {
			return err
		}
		if err = s.launch(); !errors.Is(err, errExited) {
			break
		}
	}
	return err
}

// FreePort returns a loopback port that was free a moment ago.
func FreePort() (int, error) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return 0, err
	}
	defer l.Close()
	return l.Addr().(*net.TCPAddr).Port, nil
}

// URL returns the superuser's URL, for [Target.Create] or [Target.At].
func (s *Server) URL() string { return s.flavor.url(s) }

func (s *Server) address() string { return "127.0.0.1:" + strconv.Itoa(s.Port) }

// Command prepares a program to run in s.Dir as the user who owns the server's
// files, which under root is an unprivileged one for PostgreSQL. A name that is
// not absolute is taken from BinDir.
func (s *Server) Command(name string, args ...string) *exec.Cmd {
	if !filepath.IsAbs(name) {
		name = filepath.Join(s.BinDir, name)
	}
	cmd := exec.Command(name, args...)
	cmd.Dir = s.Dir
	_, crash := s.flavor.signals()
	cmd.SysProcAttr = processAttributes(s.owner, crash)
	return cmd
}

func (s *Server) run(name string, args ...string) error {
	if out, err := s.Command(name, args...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", name, err, out)
	}
	return nil
}

// flags spells the defaults, overridden by the caller's settings, as --name=value.
func (s *Server) flags(defaults map[string]string) []string {
	maps.Copy(defaults, s.settings)
	var flags []string
	for _, name := range slices.Sorted(maps.Keys(defaults)) {
		flags = append(flags, "--"+name+"="+defaults[name])
	}
	return flags
}

var errExited = errors.New("the server exited while starting")

func (s *Server) launch() error {
	log, err := os.OpenFile(filepath.Join(s.Dir, "server.log"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer log.Close()
	cmd := s.flavor.command(s)
	cmd.Stdout, cmd.Stderr = log, log
	started, exited := make(chan error), make(chan struct{})
	go func() {
		// Linux sends the parent-death signal when the starting thread ends,
		// so that thread is held for as long as the server lives.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		defer close(exited)
		err := cmd.Start()
		started <- err
		if err == nil {
			_ = cmd.Wait() // the log says why it ended
		}
	}()
	if err := <-started; err != nil {
		return err
	}
	s.process, s.exited = cmd.Process, exited
	return s.await()
}

func (s *Server) await() error {
	admin, err := For(s.Engine)[0].At(s.URL())
	if err != nil {
		return err
	}
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); {
		if err = admin.exec("SELECT 1"); err == nil {
			return nil
		}
		select {
		case <-s.exited:
			s.process = nil
			return fmt.Errorf("%w:\n%s", errExited, s.logTail())
		case <-time.After(50 * time.Millisecond):
		}
	}
	return fmt.Errorf("no answer in %v: %w\n%s", patience, err, s.logTail())
}

func (s *Server) logTail() []byte {
	log, _ := os.ReadFile(filepath.Join(s.Dir, "server.log"))
	return log[max(0, len(log)-2000):]
}

// Stop shuts the server down cleanly, ending its sessions and keeping its data.
// It does nothing to a stopped server.
func (s *Server) Stop() error {
	stop, _ := s.flavor.signals()
	return s.end(stop)
}

// Kill ends the server at once, as a crash would. With the default settings
// MySQL and MariaDB may lose their last second of commits.
func (s *Server) Kill() error {
	_, crash := s.flavor.signals()
	return s.end(crash)
}

func (s *Server) end(signal syscall.Signal) error {
	if s.process == nil {
		return nil
	}
	process := s.process
	s.process = nil
	if process.Signal(signal) != nil {
		_ = process.Kill() // Windows has no other signal; else it has ended already
	}
	select {
	case <-s.exited:
		return nil
	case <-time.After(patience):
		return errors.Join(fmt.Errorf("testdb: %s did not stop in %v", s.Engine, patience), process.Kill())
	}
}

// Restart stops the server if it runs, and starts it on the same port and data.
func (s *Server) Restart() error {
	if err := s.Stop(); err != nil {
		return err
	}
	if err := s.launch(); err != nil {
		return fmt.Errorf("testdb: %s: %w", s.Engine, err)
	}
	return nil
}

// Close ends the server and removes its files.
func (s *Server) Close() error {
	if s.Dir == "" {
		return nil
	}
	return errors.Join(s.Kill(), os.RemoveAll(s.Dir))
}

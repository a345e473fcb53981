package testdb

import (
	"bytes"
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
)

// mysqlFlavor is MySQL or MariaDB. Its superuser is "sauna".
type mysqlFlavor struct {
	server    string
	installer string // MariaDB's; MySQL's server initializes itself
	password  string
}

func findMySQL(s *Server) error {
	var paths []string
	if dir := os.Getenv("SAUNA_MYSQL_BIN"); dir != "" {
		dir, _ = filepath.Abs(dir)
		paths = executables("mysqld", []string{dir})
	}
	paths = append(paths, candidates("mariadbd", systemDirs...)...)
	paths = append(paths, candidates("mysqld", systemDirs...)...)
	for _, path := range paths {
		// Debian's mysqld is MariaDB, so only the version tells them apart.
		version, err := exec.Command(path, "--no-defaults", "--version").Output()
		if err != nil || bytes.Contains(version, []byte("MariaDB")) != (s.Engine == MariaDB) {
			continue
		}
		f := mysqlFlavor{server: path, password: rand.Text()}
		if s.Engine == MariaDB {
			dir := filepath.Dir(path)
			installers := candidates("mariadb-install-db", dir, filepath.Join(dir, "..", "bin"), filepath.Join(dir, "..", "scripts"))
			if len(installers) == 0 {
				continue
			}
			f.installer = installers[0]
		}
		s.BinDir, s.flavor = filepath.Dir(path), f
		return nil
	}
	return fmt.Errorf("%w: found no mysqld of that make, and %s is not set", ErrNotInstalled, EnvName(s.Engine))
}

// common returns the flags of both the initializer and the server.
func (mysqlFlavor) common(s *Server) []string {
	// Servers that share a tmpdir delete each other's temporary tables as they start.
	flags := []string{"--no-defaults", "--datadir=" + s.DataDir, "--tmpdir=" + s.Dir}
	if os.Geteuid() == 0 {
		flags = append(flags, "--user=root")
	}
	return flags
}

func (f mysqlFlavor) initialize(s *Server) error {
	grants := fmt.Sprintf("CREATE USER IF NOT EXISTS 'sauna'@'%%' IDENTIFIED BY '%s';\n"+
		"GRANT ALL ON *.* TO 'sauna'@'%%' WITH GRANT OPTION;\n", f.password)
	if err := os.WriteFile(filepath.Join(s.Dir, "init.sql"), []byte(grants), 0o600); err != nil {
		return err
	}
	if s.Engine == MariaDB {
		return s.run(f.installer, append(f.common(s), "--skip-test-db", "--skip-name-resolve")...)
	}
	return s.run(f.server, append(f.common(s), "--initialize-insecure", "--innodb_flush_log_at_trx_commit=0",
		"--innodb_doublewrite=OFF", "--auto_generate_certs=OFF")...)
}

func (f mysqlFlavor) command(s *Server) *exec.Cmd {
	settings := map[string]string{
		"bind_address":                   "127.0.0.1",
		"port":                           strconv.Itoa(s.Port),
		"socket":                         filepath.Join(s.Dir, "sock"),
		"pid_file":                       filepath.Join(s.Dir, "pid"),
		"init_file":                      filepath.Join(s.Dir, "init.sql"),
		"skip_name_resolve":              "ON",
		"innodb_flush_log_at_trx_commit": "0",
		"innodb_doublewrite":             "OFF",
		"innodb_buffer_pool_size":        "512M",
		"max_connections":                "300",
		"character_set_server":           "utf8mb4",
		"default_time_zone":              "+00:00",
	}
	flags := f.common(s)
	if s.Engine == MySQL {
		settings["mysqlx"] = "OFF"
		settings["auto_generate_certs"] = "OFF"
		settings["performance_schema"] = "OFF"
		flags = append(flags, "--skip-log-bin")
	}
	return s.Command(f.server, append(flags, s.flags(settings)...)...)
}

func (f mysqlFlavor) url(s *Server) string {
	return "mysql://sauna:" + f.password + "@" + s.address() + "/"
}

func (mysqlFlavor) signals() (stop, crash syscall.Signal) { return syscall.SIGTERM, syscall.SIGKILL }

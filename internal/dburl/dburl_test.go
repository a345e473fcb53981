package dburl

import (
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// exec opens a URL and runs a statement there.
func exec(t *testing.T, text string, options Options, sql string) error {
	u, err := Parse(text)
	if err != nil {
		return err
	}
	db, err := u.Open(t.Context(), options)
	if err != nil {
		return err
	}
	defer db.Close()
	_, err = db.Exec(sql)
	return err
}

func TestMySQLConfig(t *testing.T) {
	t.Setenv("MYSQL_PWD", "env")
	for text, want := range map[string]string{
		"//u:p%2F%3F%25@#:+@h/d%2Fb":                   "u p/?%@#:+ tcp h:3306 d/b true UTC",
		"//[::1]:7/db?user=u&password=a+%26":           "u a+& tcp [::1]:7 db true UTC",
		"//u@/?parseTime=false&loc=Europe/Paris":       "u env tcp 127.0.0.1:3306  false Europe/Paris",
		"//u@%2Frun%2Fmy.sock/db?allowOldPasswords=1&": "u env unix /run/my.sock db true UTC",
	} {
		c, err := mysqlConfig(text)
		if err != nil {
			t.Errorf("%s: %v", text, err)
		} else if got := fmt.Sprintln(c.User, c.Passwd, c.Net, c.Addr, c.DBName, c.ParseTime, c.Loc); got != want+"\n" {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestBadURLsKeepTheirPasswords(t *testing.T) {
	bad := []string{"", "u:hunter2@tcp(h)/db", "password=hunter2", "http://u:hunter2@h", "sqlite:",
		"postgres://u:hunter2@h/db?sslmode=x", "postgres://h/db?sslmode=x&sslpassword=hunter2", "postgres://h/db?connect_timeout=x&password=hunter2",
		"mysql://u:hunter2@h/db?tls=x", "mysql://u:hunter2@h/db?strict=true", "mysql://h/db?passwd=hunter2", "mysql://u:hunter2@a,b/db"}
	for _, rest := range []string{
		"u:hunter2@h", "/u:hunter2@h", "//u:hunter2", "//u:hunter2/db", "//u:hunter2@h:x", "//u:hunter2@h:65536", "//u:hunter2@[::1",
		"//u:1/hunter2@h/db", "//u:1?hunter2@h/db", "//u:a@b/hunter2@h", "//u:%hunter2@h", "//u%3Ahunter2@h", "//u:hunter2@tcp(h)/db",
		"//h/db?password=%hunter2", "//h/db?password=a&hunter2", "//h/db&password=hunter2", "//h/db?a=b?password=hunter2",
		"//h/db?a=b;password=hunter2", "//h;password=hunter2", "//u:hunter2@h h/db",
	} {
		bad = append(bad, "postgres:"+rest, "mysql:"+rest)
	}
	for _, text := range bad {
		if _, err := Parse(text); err == nil || strings.Contains(err.Error(), "%hu") || strings.Contains(err.Error(), "hunter") {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func TestResembles(t *testing.T) {
	for text, want := range map[string]bool{
		"postgresql://h": true, "sqlite:a.db": true, "x://u:a b@h": true, "u:p@/db": true, "user=u password = p": true,
		"SELECT 'postgres://u:p@h/db'": false, "SELECT * FROM t WHERE password=?": false, "https://example.com/@a": false,
		"me@example.com": false, "mysql": false, "10:30": false, "a/b.sauna.json": false,
	} {
		if Resembles(text) != want {
			t.Errorf("Resembles(%q) = %v", text, !want)
		}
	}
}

func TestServers(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, "CREATE TABLE t (a integer)")
		text := d.URL
		if err := exec(t, text, Options{}, "SELECT 1"); err != nil {
			t.Fatal(err)
		}
		if target.Engine == testdb.SQLite {
			return
		}
		u, err := url.Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		password, _ := u.User.Password()
		var escaped string
		for _, b := range []byte(password) {
			escaped += fmt.Sprintf("%%%02X", b)
		}
		u.User, u.RawQuery = url.User(u.User.Username()), u.RawQuery+"&password="+escaped
		if err := exec(t, u.String(), Options{}, "SELECT 1"); err != nil {
			t.Errorf("with the password as a parameter: %v", err)
		}
		if err := exec(t, u.String()+"&a=)hunter2", Options{}, "SELECT 1"); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("with an unknown parameter: %v", err)
		}
		u.User, u.RawQuery = url.UserPassword("nobody", "hunter2"), ""
		if err := exec(t, u.String(), Options{}, "SELECT 1"); err == nil || !strings.Contains(err.Error(), "nobody") || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("with a wrong user: %v", err)
		}
	})
}

func TestSilentServerTimesOut(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	for _, scheme := range []string{"postgresql", "mysql"} {
		err := exec(t, scheme+"://u:p@"+listener.Addr().String()+"/db", Options{ConnectTimeout: 50 * time.Millisecond}, "SELECT 1")
		if err == nil || !strings.Contains(err.Error(), "did not answer within 50ms") {
			t.Errorf("%s: %v", scheme, err)
		}
	}
}

func TestSQLitePaths(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	names := []string{"a b#%41&é.db", filepath.Join(dir, "absolute.db")}
	if runtime.GOOS != "windows" {
		names = append(names, "a?mode=rwc", ":memory:", "file:x")
	}
	const create = "CREATE TABLE t (a)"
	for _, name := range names {
		if err := exec(t, "sqlite:"+name, Options{}, create); err == nil || !strings.Contains(err.Error(), "opening") {
			t.Errorf("%s is missing: %v", name, err)
		}
		file, err := os.OpenFile(name, os.O_CREATE|os.O_EXCL, 0o600)
		if err != nil {
			t.Fatal(err)
		}
		file.Close()
		if err := exec(t, "sqlite:"+name, Options{ReadOnly: true}, create); err == nil || !strings.Contains(err.Error(), "readonly") {
			t.Errorf("%s is read-only: %v", name, err)
		}
		if err := exec(t, "sqlite://"+name, Options{}, create); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if info, err := os.Stat(name); err != nil || info.Size() == 0 {
			t.Errorf("%s was not written: %v", name, err)
		}
	}
	if err := exec(t, "sqlite:a.db?mode=ro", Options{}, create); err == nil || !strings.Contains(err.Error(), "no parameters") {
		t.Errorf("with a parameter: %v", err)
	}
	if err := exec(t, "sqlite:.", Options{}, create); err == nil || !strings.Contains(err.Error(), "not a regular file") {
		t.Errorf("a folder: %v", err)
	}
}

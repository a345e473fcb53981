package dburl

import (
	"cmp"
	sqldriver "database/sql/driver"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgconn/ctxwatch"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/sauna-sql/sauna/driver"
)

// A server is the URL of one, with the credentials taken out so that no
// driver's parser can quote them. Only user and password are unescaped.
type server struct {
	user, password  string
	hosts, database string
	parameters      []string // name=value
}

var (
	errEscape = errors.New("a % must start an escape such as %2F; write % itself as %25")

	hostAndPort = regexp.MustCompile(`^(\[[\w:.%]+\]|[\pL\w.%-]*)(?::(\d{1,5}))?$`)
	passwordKey = regexp.MustCompile(`(?i)pas+w(or)?d|pwd|^pass$`)
	strayKey    = regexp.MustCompile(`(?i)(pas+w(or)?d|pwd)\s*=`)
)

// splitServer reads what follows the scheme. It refuses whatever may be a
// password that has spilled into another part, which messages would then show.
func splitServer(text string) (*server, error) {
	text, ok := strings.CutPrefix(text, "//")
	if !ok {
		return nil, errors.New("// must follow the scheme")
	}
	text, query, _ := strings.Cut(text, "?")
	authority, database, _ := strings.Cut(text, "/")
	if strings.Contains(database+query, "@") {
		return nil, errors.New("an @ follows the host: write / and ? in a password as %2F and %3F, and @ elsewhere as %40")
	}
	at := strings.LastIndex(authority, "@")
	s := &server{hosts: authority[at+1:], database: database}
	user, password, _ := strings.Cut(authority[:max(at, 0)], ":")
	var userErr, passwordErr error
	s.user, userErr = url.PathUnescape(user)
	s.password, passwordErr = url.PathUnescape(password)
	if _, err := url.PathUnescape(s.hosts + "/" + database + "?" + query); cmp.Or(userErr, passwordErr, err) != nil {
		return nil, errEscape
	}
	if strayKey.MatchString(user + database) {
		return nil, errors.New("a ? must come before the parameters")
	}
	if strings.Contains(s.user, ":") {
		return nil, errors.New("the colon between user and password must not be escaped")
	}
	for host := range strings.SplitSeq(s.hosts, ",") {
		parts := hostAndPort.FindStringSubmatch(host)
		if parts == nil {
			return nil, errors.New("the host must be NAME or NAME:PORT, after any USER:PASSWORD@")
		}
		if port, err := strconv.ParseUint(cmp.Or(parts[2], "1"), 10, 16); err != nil || port == 0 {
			return nil, errors.New("the port must be from 1 to 65535")
		}
	}
	return s, s.readParameters(query)
}

// readParameters takes a query whose escapes are sound.
func (s *server) readParameters(query string) error {
	for pair := range strings.FieldsFuncSeq(query, func(r rune) bool { return r == '&' }) {
		name, value, ok := strings.Cut(pair, "=")
		value, _ = url.PathUnescape(value)
		switch {
		case !ok:
			return errors.New("a parameter has no =; write & in a value as %26")
		case strings.EqualFold(name, "password"):
			s.password = value
		case strayKey.MatchString(value):
			return errors.New("parameters must be joined by &")
		case name == "user":
			s.user = value
		default:
			s.parameters = append(s.parameters, pair)
		}
	}
	return nil
}

func parsePostgres(text string) (*URL, error) {
	s, err := splitServer(text)
	if err != nil {
		return nil, err
	}
	public := "postgres://"
	if s.user != "" {
		public += url.User(s.user).String() + "@"
	}
	public += s.hosts + "/" + s.database
	if len(s.parameters) > 0 {
		public += "?" + strings.Join(s.parameters, "&")
	}
	config, err := pgx.ParseConfig(strings.ReplaceAll(public, "#", "%23"))
	if err != nil {
		// The message quotes the URL, which may yet hold an sslpassword.
		if i := strings.LastIndex(err.Error(), "`: "); i >= 0 && !strings.Contains(public, "sslpassword") {
			return nil, errors.New(err.Error()[i+len("`: "):])
		}
		return nil, errors.New("a parameter is invalid, or names a file that cannot be used")
	}
	config.Password = cmp.Or(s.password, config.Password)
	// An interrupted statement must stop on the server before the process ends.
	config.BuildContextWatcherHandler = func(conn *pgconn.PgConn) ctxwatch.Handler {
		return &pgconn.CancelRequestContextWatcherHandler{Conn: conn, DeadlineDelay: time.Second}
	}
	return &URL{driver.Postgres, func(Options) (sqldriver.Connector, error) { return stdlib.GetConnector(*config), nil }}, nil
}

func parseMySQL(text string) (*URL, error) {
	config, err := mysqlConfig(text)
	if err != nil {
		return nil, err
	}
	return &URL{driver.MySQL, func(Options) (sqldriver.Connector, error) { return mysql.NewConnector(config) }}, nil
}

func mysqlConfig(text string) (*mysql.Config, error) {
	s, err := splitServer(text)
	if err != nil {
		return nil, err
	}
	parts := hostAndPort.FindStringSubmatch(s.hosts)
	if parts == nil {
		return nil, errors.New("a MySQL URL takes one host")
	}
	host, _ := url.PathUnescape(strings.Trim(parts[1], "[]"))
	address := "tcp(" + net.JoinHostPort(cmp.Or(host, "127.0.0.1"), cmp.Or(parts[2], "3306")) + ")"
	if strings.HasPrefix(host, "/") {
		address = "unix(" + host + ")"
	}
	// The driver takes the last slash for the start of the database's name.
	tail := s.database + "?" + strings.Join(append([]string{"parseTime=true"}, s.parameters...), "&")
	config, err := parseDSN(address + "/" + strings.ReplaceAll(tail, "/", "%2F"))
	if err != nil {
		return nil, err
	}
	for name := range config.Params {
		if passwordKey.MatchString(name) {
			return nil, errors.New("the parameter for a password is spelled password")
		}
	}
	config.User, config.Passwd = s.user, cmp.Or(s.password, os.Getenv("MYSQL_PWD"))
	config.Logger = &mysql.NopLogger{} // it would repeat errors on stderr
	return config, nil
}

// parseDSN turns the driver's panic at a parameter that it has retired into an error.
func parseDSN(dsn string) (config *mysql.Config, err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("%v", r)
		}
	}()
	return mysql.ParseDSN(dsn)
}

// hideSettings replaces MySQL's syntax error on connecting. The driver sends the
// parameters that it does not know as a SET statement, which that error quotes.
func hideSettings(err error) error {
	const syntaxError = 1064
	var fault *mysql.MySQLError
	if errors.As(err, &fault) && fault.Number == syntaxError {
		return errors.New("a parameter of the URL is neither the MySQL driver's nor a well-formed system variable")
	}
	return err
}

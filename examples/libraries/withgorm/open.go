package withgorm

import (
	"context"
	"database/sql"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/stdlib"
	"gorm.io/driver/mysql"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"

	"github.com/sauna-sql/sauna/driver"
)

// Postgres wraps a pool opened as sauna+postgres or sauna+pgx.
func Postgres(db *sql.DB) (*gorm.DB, error) {
	config := postgres.Config{Conn: db}
	if _, isPgx := driver.UnwrapDriver(db.Driver()).(*stdlib.Driver); !isPgx {
		config.DriverName = "postgres" // or else AutoMigrate passes lib/pq an option of pgx's
	}
	return gorm.Open(postgres.New(config))
}

// MySQL wraps a pool opened as sauna+mysql.
func MySQL(db *sql.DB) (*gorm.DB, error) {
	return gorm.Open(mysql.New(mysql.Config{Conn: db}))
}

// OpenInZone opens a pool that reads timestamp columns in the given zone, as
// GORM's own does for a DSN that has a TimeZone.
func OpenInZone(dsn string, zone *time.Location) (*sql.DB, error) {
	config, err := pgx.ParseConfig(dsn)
	if err != nil {
		return nil, err
	}
	inZone := stdlib.OptionAfterConnect(func(_ context.Context, conn *pgx.Conn) error {
		codec := &pgtype.TimestampCodec{ScanLocation: zone}
		conn.TypeMap().RegisterType(&pgtype.Type{Name: "timestamp", OID: pgtype.TimestampOID, Codec: codec})
		return nil
	})
	return sql.OpenDB(driver.Wrap(stdlib.GetConnector(*config, inZone), driver.Postgres)), nil
}

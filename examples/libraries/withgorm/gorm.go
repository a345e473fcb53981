// Package withgorm searches through Sauna with GORM.
package withgorm

import (
	"context"
	"time"

	"gorm.io/gorm"
	"gorm.io/hints"

	"github.com/sauna-sql/sauna/examples/libraries/search"
)

// A Flight is a row of flights. GORM hides those whose DeletedAt is set.
type Flight struct {
	ID        int64
	TenantID  int
	AirlineID int64
	Airline   Airline
	Origin    string
	Price     int
	Departs   time.Time
	DeletedAt gorm.DeletedAt
}

// An Airline is a row of airlines.
type Airline struct {
	ID   int64
	Name string
}

const annotation = "sauna n=12 weights=relative relax(origin alike('JFK' 'LGA'), price scale=50, departs scale=6h)"

// Nearest starts a query for the flights nearest to the form.
func Nearest(ctx context.Context, db *gorm.DB, f search.Form) *gorm.DB {
	return db.WithContext(ctx).Model(&Flight{}).
		Clauses(hints.CommentBefore("select", annotation)).
		Where("tenant_id = ?", f.Tenant).
		Where("origin IN ? AND price <= ?", f.Origins, f.MaxPrice).
		Where("departs >= ? AND departs < ?", f.Earliest, f.Before)
}

// Page returns one page of the list, and the length of the whole list.
func Page(ctx context.Context, db *gorm.DB, f search.Form) (flights []Flight, total int64, err error) {
	err = Nearest(ctx, db, f).Count(&total).
		Preload("Airline").Order("price, id").Limit(f.Limit).Offset(f.Offset).
		Find(&flights).Error
	return flights, total, err
}

// Best returns the first flight of the list.
func Best(ctx context.Context, db *gorm.DB, f search.Form) (flight Flight, err error) {
	err = Nearest(ctx, db, f).Order("price").First(&flight).Error
	return flight, err
}

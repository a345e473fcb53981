package dataset

import (
	"compress/gzip"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// schemas lists each data set's columns after id.
var schemas = map[string][][]Column{
	"census": {
		of(Integer, 0, "age wage_per_hour capital_gains capital_losses dividends weeks_worked persons_worked_for_employer"),
		of(Double, 0, "instance_weight"), of(Varchar, 40, "education sex marital_status class_of_worker"),
	},
	"covertype": {
		of(Integer, 0, "elevation aspect slope hydro_horizontal hydro_vertical road_distance"),
		of(Integer, 0, "shade_9am shade_noon shade_3pm fire_distance cover_type"),
	},
	"diamonds": {
		of(Double, 0, "carat"), of(Varchar, 10, "cut"), of(Char, 1, "color"), of(Varchar, 4, "clarity"),
		of(Double, 0, "depth_pct table_pct"), of(Integer, 0, "price"), of(Double, 0, "length_mm width_mm depth_mm"),
	},
	"flights": {
		of(Char, 2, "carrier"), of(Integer, 0, "flight"), of(Char, 3, "origin dest"), of(Date, 0, "flight_date"),
		of(Timestamp, 0, "sched_dep"), of(Integer, 0, "sched_dep_minute dep_delay arr_delay air_time distance"),
	},
	"houses": {
		of(Date, 0, "sold"), of(Integer, 0, "price bedrooms"), of(Double, 0, "bathrooms"),
		of(Integer, 0, "sqft_living sqft_lot"), of(Double, 0, "floors"),
		of(Integer, 0, "waterfront condition_score grade year_built zipcode"), of(Double, 0, "lat lon"),
	},
	"used_cars": {
		of(Varchar, 10, "make"), of(Varchar, 30, "model"), of(Integer, 0, "year price"), of(Varchar, 10, "transmission"),
		of(Integer, 0, "mileage"), of(Varchar, 10, "fuel"), of(Double, 0, "mpg engine_size"),
	},
}

func of(t Type, size int, names string) []Column {
	var columns []Column
	for name := range strings.FieldsSeq(names) {
		columns = append(columns, Column{Name: name, Type: t, Size: size})
	}
	return columns
}

// Names returns the names of the data sets, sorted.
func Names() []string { return slices.Sorted(maps.Keys(schemas)) }

// Schema returns the named data set without its rows.
func Schema(name string) (*Table, error) {
	groups, ok := schemas[name]
	if !ok {
		return nil, fmt.Errorf("dataset: %q is none of %s", name, strings.Join(Names(), ", "))
	}
	return &Table{Name: name, Columns: append(of(Integer, 0, "id"), slices.Concat(groups...)...)}, nil
}

// Read reads the named data set from NAME.csv.gz in dir, usually $SAUNA_DATA.
func Read(dir, name string) (*Table, error) {
	t, err := Schema(name)
	if err != nil {
		return nil, err
	}
	f, err := os.Open(filepath.Join(dir, name+".csv.gz"))
	if err != nil {
		return nil, fmt.Errorf("dataset: %w", err)
	}
	defer f.Close()
	text, err := gzip.NewReader(f)
	if err == nil {
		err = t.readCSV(text)
	}
	if err != nil {
		return nil, fmt.Errorf("dataset: %s: %w", f.Name(), err)
	}
	return t, nil
}

func (t *Table) readCSV(text io.Reader) error {
	r := csv.NewReader(text)
	r.ReuseRecord = true
	header, err := r.Read()
	if err != nil {
		return err
	}
	if !slices.EqualFunc(header, t.Columns, func(name string, c Column) bool { return name == c.Name }) {
		return fmt.Errorf("the header %q is not that of %s", header, t.Name)
	}
	for {
		record, err := r.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		row := make(Row, len(record))
		for i, c := range t.Columns {
			if row[i], err = c.parse(record[i]); err != nil {
				return fmt.Errorf("row %d: %s: %w", len(t.Rows)+1, c.Name, err)
			}
		}
		t.Rows = append(t.Rows, row)
	}
}

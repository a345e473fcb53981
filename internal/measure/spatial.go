package measure

import (
	"encoding/binary"
	"encoding/hex"
	"math"
	"strings"
)

// This file has the vicinities of places that are held in a spatial type.

// MySQL holds a geometry as its SRID and then its well-known binary, with the longitude first.
const (
	littleEndian          = 1
	pointType, lineType   = 1, 2
	sridSize, headerSize  = 4, 9
	pointSize             = 16
	widestRectangleOfLons = 90 // in degrees; a line of 180 or more would go round the other way
)

// ReadPoint reads a MySQL point from its HEX.
func ReadPoint(text string) (lat, lon float64, srid uint32, ok bool) {
	b, err := hex.DecodeString(text)
	le := binary.LittleEndian
	if err != nil || len(b) != headerSize+pointSize || b[sridSize] != littleEndian || le.Uint32(b[sridSize+1:]) != pointType {
		return 0, 0, 0, false
	}
	return math.Float64frombits(le.Uint64(b[headerSize+8:])), math.Float64frombits(le.Uint64(b[headerSize:])), le.Uint32(b), true
}

// diagonal returns the HEX of a MySQL line between two places.
func diagonal(srid uint32, coordinates ...float64) string {
	le := binary.LittleEndian
	b := le.AppendUint32(le.AppendUint32(append(le.AppendUint32(nil, srid), littleEndian), lineType), 2)
	for _, v := range coordinates {
		b = le.AppendUint64(b, math.Float64bits(v))
	}
	return hex.EncodeToString(b)
}

// InGeometry returns the vicinity for a column of MySQL points.
func (c Centre) InGeometry(column string, srid uint32) Vicinity {
	return func(m *Common, distance float64) string {
		lats, lons, ok := c.Bounds(distance)
		if !ok {
			return ""
		}
		var arms []string
		for _, span := range lons {
			for west := span.Lo; west == span.Lo || west < span.Hi; west += widestRectangleOfLons {
				line := diagonal(srid, west, lats.Lo, min(west+widestRectangleOfLons, span.Hi), lats.Hi)
				arms = append(arms, "MBRIntersects(UNHEX("+m.args.Bind(line)+"), "+column+")")
			}
		}
		return "(" + strings.Join(arms, " OR ") + ")"
	}
}

// InPostGIS returns the vicinity that is a call of ST_DWithin, given the SQL before and after its distance.
func InPostGIS(before, after string) Vicinity {
	return func(m *Common, distance float64) string {
		const margin = 1e-6 // ST_Distance rounds a geography's metres
		return before + m.double(distance+margin) + after
	}
}

package mysql

import (
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
)

// Shared aggregates the expression. ONLY_FULL_GROUP_BY does not recognise one that
// holds a placeholder, or that is part of a larger one.
func (mysql) Shared(expression string) string { return "MIN(" + expression + ")" }

// OfOneRow chooses the row whose columns have the least checksum. MariaDB has no ANY_VALUE.
func (mysql) OfOneRow(expression string, _ dialect.Type, columns []string) string {
	checksum := "LPAD(CRC32(CONCAT_WS(',', CRC32(" + strings.Join(columns, "), CRC32(") + "))), 10, '0')"
	least := "MIN(CONCAT(" + checksum + ", " + expression + "))" // a row whose expression is NULL is passed over
	return "IF(LEFT(" + least + ", 10) = MIN(" + checksum + "), SUBSTRING(" + least + ", 11), NULL)"
}

// Spelling gives bytes, which no collation takes for others.
func (mysql) Spelling(column string) string { return "CAST(" + column + " AS BINARY)" }

package migration

import (
	"fmt"
	"hash/fnv"
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
)

// The privileges on the table of statistics that each kind of role needs.
const (
	refreshPrivileges = "SELECT, INSERT, UPDATE"
	searchPrivileges  = "SELECT"
)

// Schema returns the steps that create the table of statistics as a refresh
// would, and that grant roles what they need of it.
func Schema(d dialect.Dialect, refreshers, searchers []string) ([]Step, error) {
	stats, ok := d.(dialect.Statistics)
	if !ok {
		return nil, fmt.Errorf("statistics are not supported on %s", d.Name())
	}
	_, create := stats.CreateStore(dialect.StatsTable)
	table := Step{
		Name:  dialect.StatsTable,
		Notes: []string{"Sauna's statistics. They hold samples of real rows, which no row-level security protects."},
		Up:    create,
		Down:  []string{"DROP TABLE IF EXISTS " + dialect.StatsTable},
	}
	roles, hasRoles := d.(dialect.Roles)
	if !hasRoles {
		if len(refreshers)+len(searchers) > 0 {
			return nil, fmt.Errorf("%s has no roles", d.Name())
		}
		return []Step{table}, nil
	}
	if len(refreshers) == 0 {
		table.Notes = append(table.Notes, "A role that refreshes needs: "+grant(refreshPrivileges, "<role>"))
	}
	if len(searchers) == 0 {
		table.Notes = append(table.Notes, "A role that searches needs: "+grant(searchPrivileges, "<role>"))
	}
	steps := []Step{table}
	var granted []string
	add := func(job, privileges string, names []string) {
		for _, name := range names {
			role := roles.QuoteRole(name)
			if slices.Contains(granted, role) {
				continue
			}
			granted = append(granted, role)
			steps = append(steps, Step{
				Name: dialect.StatsTable + "_" + job + "_" + DistinctWord(name),
				Up:   []string{grant(privileges, role)},
				Down: []string{"REVOKE " + privileges + " ON " + dialect.StatsTable + " FROM " + role},
			})
		}
	}
	add("refresh", refreshPrivileges, refreshers)
	add("search", searchPrivileges, searchers)
	return steps, nil
}

func grant(privileges, role string) string {
	return "GRANT " + privileges + " ON " + dialect.StatsTable + " TO " + role
}

// DistinctWord is like [Word], but tells apart the names that it changes.
func DistinctWord(name string) string {
	if Word(name) == name {
		return name
	}
	hash := fnv.New32a()
	hash.Write([]byte(name))
	return fmt.Sprintf("%.40s_%08x", Word(name), hash.Sum32())
}

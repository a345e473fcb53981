package sqlparse

import "strings"

// A syntaxSet has one bit for each Syntax.
type syntaxSet uint8

const (
	onPostgres syntaxSet = 1 << Postgres
	onMySQL    syntaxSet = 1 << MySQL
	onSQLite   syntaxSet = 1 << SQLite
	onAll                = onPostgres | onMySQL | onSQLite
)

func (s syntaxSet) has(syntax Syntax) bool { return s&(1<<syntax) != 0 }

// A role is what a word does in a statement.
type role uint16

const (
	soft      role = 1 << iota // a name too, wherever it stands
	reserved                   // never a column; an operand may follow
	infix                      // takes an operand when it follows one, and is otherwise a name
	suffix                     // a keyword when it follows an operand, and otherwise a name
	constant                   // a value by itself
	predicate                  // binds no tighter than a comparison
	modifier                   // may follow SELECT without changing the rows
	aggregate                  // a built-in aggregate function
	setValued                  // a built-in set-returning function

	keywordRoles = soft | reserved | infix | suffix | constant | modifier
)

// A knownWord is a word's lower-case spelling and its roles in each Syntax.
type knownWord struct {
	text  string
	roles [SQLite + 1]role
}

var wordRoles = []struct {
	on    syntaxSet
	role  role
	words string
}{
	{onAll, reserved, "select distinct from where having limit on case when then else union intersect except into all"},
	{onAll, reserved | predicate, "and or not between in"},
	{onPostgres, reserved, "offset for symmetric asymmetric variadic only"},
	{onPostgres | onMySQL, reserved, "both leading trailing lateral"},
	{onPostgres | onMySQL, reserved | predicate, "like"},
	{onMySQL, reserved, "interval binary distinctrow procedure for"},
	{onMySQL, reserved | predicate, "xor"},
	{onAll, infix, "by escape"},
	{onPostgres, infix, "placing"},
	{onPostgres, infix | predicate, "ilike overlaps"},
	{onMySQL, infix, "div mod"},
	{onMySQL, infix | predicate, "regexp rlike"},
	{onMySQL | onSQLite, infix, "offset"},
	{onSQLite, infix | predicate, "is like glob regexp match"},
	{onAll, suffix, "end collate at over filter within"},
	{onPostgres | onMySQL, suffix | predicate, "is"},
	{onPostgres | onSQLite, suffix | predicate, "isnull notnull"},
	{onPostgres, suffix | predicate, "similar operator"},
	{onMySQL, suffix | predicate, "sounds member"},
	{onAll, constant, "null true false current_date current_time current_timestamp"},
	{onPostgres | onMySQL, constant, "localtime localtimestamp current_user"},
	{onPostgres, constant, "user current_role current_catalog current_schema session_user system_user"},
	{onMySQL, constant, "utc_date utc_time utc_timestamp"},
	{onMySQL, modifier, `high_priority straight_join sql_small_result sql_big_result sql_buffer_result
		sql_cache sql_no_cache`},
	{onAll, soft, `with recursive as values table group order window asc desc nulls using
		insert update delete replace merge join inner left right full cross natural outer
		cast coalesce ifnull count`},
	{onPostgres | onMySQL, soft, `fetch first next row rows only ties percent share key cycle
		any some extract date time timestamp`},
	{onPostgres, soft, `array cardinality no read search tablesample ordinality
		zone to without precision varying normalize`},
	{onMySQL, soft, `lock examined sql_calc_found_rows use force ignore index partition
		convert timestampadd timestampdiff get_format`},
	{onSQLite, soft, "indexed"},
	{onAll, aggregate, "count sum avg min max"},
	{onPostgres | onMySQL, aggregate, `bit_and bit_or bit_xor stddev stddev_pop stddev_samp variance var_pop var_samp
		json_arrayagg json_objectagg`},
	{onPostgres | onSQLite, aggregate, "string_agg percentile_cont percentile_disc"},
	{onMySQL | onSQLite, aggregate, "group_concat"},
	{onPostgres, aggregate, `any_value array_agg bool_and bool_or every xmlagg range_agg range_intersect_agg
		json_agg json_agg_strict json_object_agg json_object_agg_strict json_object_agg_unique
		json_object_agg_unique_strict jsonb_agg jsonb_agg_strict jsonb_object_agg jsonb_object_agg_strict
		jsonb_object_agg_unique jsonb_object_agg_unique_strict corr covar_pop covar_samp regr_avgx regr_avgy
		regr_count regr_intercept regr_r2 regr_slope regr_sxx regr_sxy regr_syy`},
	{onMySQL, aggregate, "std st_collect"},
	{onSQLite, aggregate, `total median percentile json_group_array json_group_object
		jsonb_group_array jsonb_group_object`},
	{onPostgres, setValued, `unnest generate_series generate_subscripts regexp_matches regexp_split_to_table
		string_to_table json_array_elements json_array_elements_text json_each json_each_text json_object_keys
		json_populate_recordset json_to_recordset jsonb_array_elements jsonb_array_elements_text jsonb_each
		jsonb_each_text jsonb_object_keys jsonb_populate_recordset jsonb_to_recordset jsonb_path_query
		jsonb_path_query_tz ts_debug ts_parse ts_stat ts_token_type aclexplode`},
}

var knownWords = func() map[string]*knownWord {
	known := map[string]*knownWord{}
	for _, group := range wordRoles {
		for word := range strings.FieldsSeq(group.words) {
			if known[word] == nil {
				known[word] = &knownWord{text: word}
			}
			for syntax := Postgres; syntax <= SQLite; syntax++ {
				if group.on.has(syntax) {
					known[word].roles[syntax] |= group.role
				}
			}
		}
	}
	return known
}()

// lookUp returns a known word in lower case, with its roles.
func lookUp(word string, syntax Syntax) (string, role) {
	var lower [32]byte
	if len(word) < 2 || len(word) > len(lower) {
		return "", 0
	}
	for i := range len(word) {
		lower[i] = lowerByte(word[i])
	}
	if known := knownWords[string(lower[:len(word)])]; known != nil {
		return known.text, known.roles[syntax]
	}
	return "", 0
}

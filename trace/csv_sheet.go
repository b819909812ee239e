package trace

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/actt-pcap/actt-pcap/internal/table"
	"github.com/actt-pcap/actt-pcap/internal/text"
	"github.com/actt-pcap/actt-pcap/trace/internal/cell"
)

// sheet is a reference file's table.
type sheet struct {
	header   table.Row
	rows     []table.Row // those under the header
	columns  []*column
	mark     cell.Mark // what the file as a whole proves
	warnings []string
}

// column is the cells of one series that are not empty, and the index of each one's row.
type column struct {
	name, unit string
	cells      []string
	rows       []int
	isTime     bool
}

func (c *column) add(row int, content string) {
	if content != "" {
		c.cells, c.rows = append(c.cells, content), append(c.rows, row)
	}
}

func (s *sheet) warn(format string, args ...any) {
	s.warnings = append(s.warnings, fmt.Sprintf(format, args...))
}

func newSheet(rows []table.Row) (*sheet, error) {
	at := findHeader(rows)
	if at < 0 {
		return nil, errors.New("found no row of column names with numbers under it: " +
			"a reference file starts like Time (s),Speed (km/h)")
	}
	s := &sheet{header: rows[at]}
	var units table.Row
	if rows = rows[at+1:]; isHeading(rows[0]) && len(rows[0].Cells) > 1 {
		units, rows = rows[0], rows[1:]
	}
	if len(s.header.Cells) > MaxCSVColumns {
		return nil, fmt.Errorf("line %d: there are more than %s columns", s.header.Line, text.Thousands(MaxCSVColumns))
	}
	for i, title := range s.header.Cells {
		name, unit := splitTitle(strings.TrimLeft(title, "# "))
		s.columns = append(s.columns, &column{name: name, unit: cmp.Or(unit, strings.Trim(units.Cell(i), "()[]-"))})
	}
	if err := s.fill(rows); err != nil {
		return nil, err
	}
	var sample []string
	for _, c := range s.columns {
		sample = append(sample, c.cells[:min(len(c.cells), 50)]...)
	}
	s.mark, _ = cell.MarkOf(sample)
	return s, nil
}

// fill deals the rows out to the columns. In a row with too many cells, none can be trusted.
func (s *sheet) fill(rows []table.Row) error {
	var long faults
	s.reserve(rows)
	for _, row := range rows {
		switch {
		case slices.Equal(row.Cells, s.header.Cells) || strings.HasPrefix(row.Cells[0], "#"):
		case len(row.Cells) > len(s.columns):
			long.add(row.Line, "")
		default:
			for i, content := range row.Cells {
				s.columns[i].add(len(s.rows), content)
			}
			s.rows = append(s.rows, row)
		}
	}
	if 10*long.count > len(rows) {
		return fmt.Errorf("line %d has more cells than line %d has names: "+
			"name every column, and with decimal commas put semicolons between the cells", long.line, s.header.Line)
	}
	if long.count > 0 {
		s.warn("line %d has more cells than there are columns; %s left out", long.line, text.Count(long.count, "such row"))
	}
	return nil
}

func (s *sheet) reserve(rows []table.Row) {
	counts := make([]int, len(s.columns))
	for _, row := range rows {
		for i := range min(len(row.Cells), len(counts)) {
			counts[i]++
		}
	}
	for i, c := range s.columns {
		c.cells, c.rows = make([]string, 0, counts[i]), make([]int, 0, counts[i])
	}
}

// findHeader looks for a row of names with data under it, or under its row of
// units. Titles and lists of settings may come first, so the widest such row
// counts, and one that names a time before all others.
func findHeader(rows []table.Row) int {
	const searched = 200
	best, bestRank := -1, 0
	for i, row := range rows[:min(len(rows), searched)] {
		if len(row.Cells) < 2 || !isHeading(row) {
			continue
		}
		below := rows[i+1 : min(i+3, len(rows))]
		gap := slices.IndexFunc(below, func(r table.Row) bool { return !isHeading(r) })
		if gap < 0 {
			continue
		}
		rank := len(row.Cells)
		if slices.ContainsFunc(row.Cells, namesTime) {
			rank += MaxCSVColumns
		}
		// A row of units comes second and so loses a tie; a title that names a time comes first.
		if rank > bestRank || rank == bestRank && i == best+1 && looksLikeNames(row) {
			best, bestRank = i, rank
		}
	}
	return best
}

func isHeading(row table.Row) bool {
	return !slices.ContainsFunc(row.Cells, func(content string) bool {
		_, isMoment := cell.ParseMoment(content)
		return isMoment || cell.IsNumber(content) && !strings.HasSuffix(content, ")")
	})
}

// looksLikeNames tells a row of names from one of units, which are short.
func looksLikeNames(row table.Row) bool {
	const shortestName = 5
	return len(strings.Join(row.Cells, "")) >= shortestName*len(row.Cells) && !slices.ContainsFunc(row.Cells, isTimeUnit)
}

var titleWithUnit = regexp.MustCompile(`^(.*\S)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])$`)

func splitTitle(title string) (name, unit string) {
	title = strings.Join(strings.Fields(title), " ")
	if parts := titleWithUnit.FindStringSubmatch(title); parts != nil {
		return parts[1], strings.TrimSpace(parts[2] + parts[3])
	}
	return title, ""
}

// valueColumns gives the series that are not times.
func (s *sheet) valueColumns() ([]*column, error) {
	name, value := s.header.Column("pid", "name", "signal", "channel", "parameter", "sensor"), s.header.Column("value")
	if name >= 0 && value >= 0 {
		return s.pivot(name, value, s.header.Column("unit", "units"))
	}
	return slices.DeleteFunc(slices.Clone(s.columns), func(c *column) bool { return c.isTime || c.name == "" }), nil
}

// pivot makes a column for each name of a table that has a row for each value.
func (s *sheet) pivot(name, value, unit int) ([]*column, error) {
	var columns []*column
	byName := map[string]*column{}
	for i, row := range s.rows {
		title := row.Cell(name)
		if title == "" {
			continue
		}
		if byName[title] == nil {
			if len(columns) == MaxCSVColumns {
				return nil, fmt.Errorf("line %d: there are more than %s different names", row.Line, text.Thousands(MaxCSVColumns))
			}
			c := &column{name: title, unit: row.Cell(unit)}
			if unit < 0 {
				c.name, c.unit = splitTitle(title)
			}
			byName[title], columns = c, append(columns, c)
		}
		byName[title].add(i, row.Cell(value))
	}
	return columns, nil
}

// markOf gives a column's decimal mark: its own evidence counts first, then the file's.
func (s *sheet) markOf(c *column) cell.Mark {
	mark, ambiguous := cell.MarkOf(c.cells)
	if mark = cmp.Or(mark, s.mark); mark != cell.Unknown || ambiguous == "" {
		return mark
	}
	mark = cell.Point
	if strings.Contains(ambiguous, ",") {
		mark = cell.Comma
	}
	// A mark in every cell is a fixed number of decimals. Thousands would come and go.
	if slices.ContainsFunc(c.cells, func(content string) bool { return cell.IsNumber(content) && !strings.ContainsAny(content, ".,") }) {
		s.warn("%s has numbers such as %q, read with a decimal mark: if it separates thousands, save the file without", c.name, ambiguous)
	}
	return mark
}

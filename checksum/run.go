package checksum

// A run is terms of one weight on successive bytes, nibbles or bits, or else a
// single term. Texts and functions are written run by run to keep them short.
type run struct {
	Term            // the first
	unit        int // 8, 4 or 1 bits; 0 for any other term
	first, last int // in units, from bit 0
}

func (f Formula) runs() []run {
	var runs []run
	for _, term := range f.Terms {
		next := runOf(term)
		if n := len(runs) - 1; n >= 0 && runs[n].goesOnWith(next) {
			runs[n].last++
		} else {
			runs = append(runs, next)
		}
	}
	return runs
}

func runOf(term Term) run {
	size, low := term.Field.Length, term.Field.Bit(0)
	if _, isUnit := unitLetters[size]; !isUnit || term.Weight == 0 || low%size != 0 {
		return run{Term: term}
	}
	return run{Term: term, unit: size, first: low / size, last: low / size}
}

func (r run) goesOnWith(next run) bool {
	return r.unit > 0 && next.unit == r.unit && next.Weight == r.Weight && next.first == r.last+1
}

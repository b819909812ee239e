package physics

import (
	"slices"
	"testing"

	"github.com/actt-pcap/actt-pcap/internal/motion"
)

func TestOnlyTheLatestSeriesAreKept(t *testing.T) {
	var cache seriesCache
	var built []int
	var series []func() motion.Series
	for i := range 3 {
		series = append(series, cache.of(func() motion.Series {
			built = append(built, i)
			return slices.Repeat(motion.Series{float64(i)}, mostCachedCells/2)
		}))
	}
	for _, i := range []int{0, 1, 0, 2, 1, 0} {
		if got := series[i]()[0]; got != float64(i) {
			t.Errorf("series %d holds %v", i, got)
		}
	}
	if want := []int{0, 1, 2, 0}; !slices.Equal(built, want) {
		t.Errorf("built %v, want %v", built, want)
	}
}

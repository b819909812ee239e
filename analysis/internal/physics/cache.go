package physics

import (
	"sync"
	"sync/atomic"

	"github.com/actt-pcap/actt-pcap/internal/motion"
)

// mostCachedCells is 16 MB. An FD bus has thousands of fields, whose series would take more room than its frames.
const mostCachedCells = 2 << 20

// seriesCache keeps the series that were made last. Its zero value is empty.
type seriesCache struct {
	mutex sync.Mutex
	kept  []*atomic.Pointer[motion.Series] // the oldest first
	cells int
}

// of gives a function that calls build only if its series is not, or no longer, kept.
func (c *seriesCache) of(build func() motion.Series) func() motion.Series {
	slot := new(atomic.Pointer[motion.Series])
	return func() motion.Series {
		if kept := slot.Load(); kept != nil {
			return *kept
		}
		series := build()
		c.keep(slot, series)
		return series
	}
}

func (c *seriesCache) keep(slot *atomic.Pointer[motion.Series], series motion.Series) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if !slot.CompareAndSwap(nil, &series) { // Another core was quicker.
		return
	}
	c.kept, c.cells = append(c.kept, slot), c.cells+len(series)
	for c.cells > mostCachedCells {
		c.cells -= len(*c.kept[0].Swap(nil))
		c.kept = c.kept[1:]
	}
}

package measure

import (
	"maps"
	"math"
	"slices"
	"sort"

	"github.com/actt-pcap/actt-pcap/trace"
)

const (
	// The bus's traffic is counted in slots, which are long enough to hold this
	// many frames, so that chance does not empty one.
	framesPerSlot = 20
	shortestSlot  = 0.1 // seconds
	// settleTime is the seconds that ECUs may take to join a bus that wakes, and by which they may leave it early.
	settleTime = 2.0
	// slowCycle is the seconds between the frames of the slowest messages that keep a bus busy.
	slowCycle = 1.0
)

// Activity tells when a bus is in use.
type Activity struct {
	// awake is when it carries at least half of its usual traffic. With the
	// ignition off some messages go on, and the others are not missing.
	awake spans
	// busy is when it carries any.
	busy spans
}

// spans is stretches of time, in order.
type spans []span

type span struct{ from, to float64 }

// ActivityOf looks at all of a bus's broadcasts.
func ActivityOf(bus *trace.Bus) *Activity { return new(Load).Add(bus, 0) }

// Load counts a bus's frames over time, part after part of a drive. Its zero value has counted none.
type Load struct {
	// start is where slot 0 begins, and last the time of the last frame. slot is their length, or 0 while it is not known.
	start, last, slot float64
	// counts is the frames in each slot, and slots how many slots had each count.
	counts map[int64]int
	slots  map[int]int
}

// Add takes broadcasts whose times count from that many seconds, and gives the activity during them.
func (l *Load) Add(bus *trace.Bus, offset float64) *Activity {
	first := math.Inf(1)
	for _, t := range bus.Traces {
		first, l.last = min(first, t.Times[0]+offset), max(l.last, t.Times[t.Len()-1]+offset)
	}
	if l.slot == 0 {
		var rate float64 // frames a second while all is running
		for _, t := range bus.Traces {
			if interval := UsualInterval(t.Times); interval > 0 {
				rate += 1 / interval
			}
		}
		if rate == 0 {
			return &Activity{}
		}
		l.start, l.slot, l.counts, l.slots = first, max(shortestSlot, framesPerSlot/rate), map[int64]int{}, map[int]int{}
	}
	counts := countSlots(bus, l.start-offset, l.slot)
	for n, count := range counts {
		if before := l.counts[n]; before > 0 {
			l.slots[before]--
		}
		l.counts[n] += count
		l.slots[l.counts[n]]++
	}
	return l.activityIn(counts)
}

// Activity is that of all parts since Forget.
func (l *Load) Activity() *Activity { return l.activityIn(l.counts) }

// Size is the number of slots that it remembers.
func (l *Load) Size() int { return len(l.counts) }

// Forget keeps only what the usual traffic is.
func (l *Load) Forget() { clear(l.counts) }

func (l *Load) activityIn(slots map[int64]int) *Activity {
	var a Activity
	usual := l.usualCount()
	for _, n := range slices.Sorted(maps.Keys(slots)) {
		s := span{l.start + float64(n)*l.slot, min(l.last, l.start+float64(n+1)*l.slot)}
		if a.busy.add(s, slowCycle); 2*l.counts[n] >= usual {
			a.awake.add(s, 0)
		}
	}
	return &a
}

// add joins the span to the last one unless more than that many seconds lie between them.
func (all *spans) add(s span, bridge float64) {
	if end := len(*all) - 1; end >= 0 && (*all)[end].to+bridge >= s.from {
		(*all)[end].to = s.to
	} else {
		*all = append(*all, s)
	}
}

func countSlots(bus *trace.Bus, start, slot float64) map[int64]int {
	// Slots come in pages, so that few frames take a visit to a map and a long silence takes no room.
	const pageSlots = 64
	pages := map[int64]*[pageSlots]int{}
	for _, t := range bus.Traces {
		var page *[pageSlots]int
		var number int64
		for _, time := range t.Times {
			n := int64((time - start) / slot)
			if page == nil || n&^(pageSlots-1) != number {
				if number = n &^ (pageSlots - 1); pages[number] == nil {
					pages[number] = new([pageSlots]int)
				}
				page = pages[number]
			}
			page[n&(pageSlots-1)]++
		}
	}
	counts := make(map[int64]int, len(pages))
	for number, page := range pages {
		for i, count := range page {
			if count > 0 {
				counts[number+int64(i)] = count
			}
		}
	}
	return counts
}

// usualCount is the count of the slot that holds the median frame, which hours of dozing do not pull down.
func (l *Load) usualCount() int {
	frames, passed := 0, 0
	for count, slots := range l.slots {
		frames += count * slots
	}
	for _, count := range slices.Sorted(maps.Keys(l.slots)) {
		if passed += count * l.slots[count]; 2*passed >= frames {
			return count
		}
	}
	return 0
}

// longest is the longest stretch of a span between two times,
// less the time that a bus takes to settle after waking and before sleeping.
func (all spans) longest(from, to float64) float64 {
	var longest float64
	at := sort.Search(len(all), func(i int) bool { return all[i].to > from })
	for ; at < len(all) && all[at].from < to; at++ {
		s := all[at]
		settle := min(settleTime, (s.to-s.from)/4)
		longest = max(longest, min(to, s.to-settle)-max(from, s.from+settle))
	}
	return longest
}

// within is the seconds of the spans between two times.
func (all spans) within(from, to float64) (seconds float64) {
	at := sort.Search(len(all), func(i int) bool { return all[i].to > from })
	for ; at < len(all) && all[at].from < to; at++ {
		seconds += min(to, all[at].to) - max(from, all[at].from)
	}
	return seconds
}

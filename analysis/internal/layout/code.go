package layout

import "math"

// This file has the lengths of codes, in bits.

var impossible = math.Inf(1)

// either is the cost of something that can come about in two ways.
func either(a, b float64) float64 {
	const negligible = 40 // bits: the dearer way no longer shows in the sum
	if a > b {
		a, b = b, a
	}
	if b == impossible || b-a > negligible {
		return a
	}
	return a - math.Log2(1+math.Exp2(a-b))
}

func log2Gamma(x float64) float64 {
	ln, _ := math.Lgamma(x)
	return ln / math.Ln2
}

// subsetCost names k things among n, where both counts are known.
func subsetCost(n, k int) float64 {
	if k == 0 || k == n {
		return 0
	}
	return log2Gamma(float64(n+1)) - log2Gamma(float64(k+1)) - log2Gamma(float64(n-k+1))
}

// adaptiveCost codes symbols that came with these counts, learning their odds on
// the way. It starts from the odds in expected, which weigh as much as trust symbols.
func adaptiveCost(counts []int, expected []float64, trust float64) (cost float64) {
	total, sum := 0, 0.0
	for i, count := range counts {
		total += count
		sum += expected[i]
	}
	if total == 0 {
		return 0
	}
	// Small counts are multiplied out, which is much faster than the gamma function.
	const small = 4
	odds := 1.0
	rising := func(from float64, count int) (log2, product float64) {
		if count > small {
			return log2Gamma(from+float64(count)) - log2Gamma(from), 1
		}
		product = 1
		for i := range count {
			product *= from + float64(i)
		}
		return 0, product
	}
	for i, count := range counts {
		if count > 0 {
			log2, product := rising(trust*expected[i]/sum, count)
			cost, odds = cost-log2, odds*product
		}
	}
	log2, product := rising(trust, total)
	return cost + log2 + math.Log2(product/odds)
}

// binaryCost codes two symbols of unknown odds.
func binaryCost(a, b int) float64 { return adaptiveCost([]int{a, b}, []float64{1, 1}, 1) }

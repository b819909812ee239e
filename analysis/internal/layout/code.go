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
	for i, count := range counts {
		if count > 0 {
			prior := trust * expected[i] / sum
			cost -= log2Gamma(float64(count)+prior) - log2Gamma(prior)
		}
	}
	return cost + log2Gamma(float64(total)+trust) - log2Gamma(trust)
}

// binaryCost codes two symbols of unknown odds.
func binaryCost(a, b int) float64 { return adaptiveCost([]int{a, b}, []float64{1, 1}, 1) }

package paper

import "math"

// moments is all that a regression needs of a run's bits and a reference. A
// token is a weighted sum of bits, so its own follow with no pass over the data.
// Variances and covariances are sums, not yet divided by the number of samples.
type moments struct {
	mean, variance float64 // the reference's
	means          []float64
	covariances    []float64 // each bit's with the reference
	gram           []float64 // each bit's with itself and those after it that a token can reach: see between
	reach          int
}

func (m *moments) between(i, j int) *float64 {
	return &m.gram[min(i, j)*m.reach+max(i, j)-min(i, j)]
}

// number is the moments of a token's value.
type number struct{ mean, variance, covariance float64 }

// eachToken visits every token that varies, in constant time for each. It grows
// tokens from their least significant bit, since then no weight has to change.
func (m *moments) eachToken(reversed bool, visit func(start, length int, n number)) {
	// What is left of a variance after its terms cancel this far is rounding.
	const leastShare = 1e-13
	bits := len(m.means)
	place := func(i int) int {
		if reversed {
			return bits - 1 - i
		}
		return i
	}
	// below[i] is the covariance of bit i with the token from bit i+1 to low.
	below := make([]float64, bits)
	for low := range bits {
		var n number
		weight, bulk := 1.0, 0.0
		for top := low; top > low-m.reach && top >= 0; top-- {
			bit := place(top)
			if top < low {
				below[top] = 2*below[top] + *m.between(bit, place(low))
			}
			own := weight * weight * *m.between(bit, bit)
			bulk += math.Abs(own)
			n.variance += own + 2*weight*below[top]
			n.covariance += weight * m.covariances[bit]
			n.mean += weight * m.means[bit]
			if n.variance > leastShare*bulk {
				visit(min(bit, place(low)), low-top+1, n)
			}
			weight *= 2
		}
	}
}

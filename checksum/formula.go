// Package checksum describes how a message's checksum follows from its other bits.
package checksum

// Formula computes a checksum from a payload.
type Formula struct{}

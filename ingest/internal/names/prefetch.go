//go:build amd64 || arm64

package names

// prefetch starts loading the cache line at each offset from base. Unlike a plain load it lets the
// processor go on with other work meanwhile, and it never faults.
//
//go:noescape
func prefetch(base *byte, offsets []uint32)

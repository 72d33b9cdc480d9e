package csr

// Packages moving and pipeline see the types of csr/internal/network only through this package's
// aliases. The compiler then inlines a method there only if it has inlined it here. This function
// is never called: it lists the methods that hot loops need inlined.
var _ = func(net *Network, b *Bundle, row *Row) {
	net.Nodes()
	net.Cost()
	net.OnDisk()
	net.Degree(0)
	net.NodeWeight(0)
	net.Weighted()
	net.Targets(0)
	net.Weights(0)
	net.Counts(0)
	b.Weights(net, 0, 0)
	for range row.Of(net, 0) {
	}
}

// Package csr reads stored graphs, which package ingest makes. A program needs these calls:
//
//   - [Open] opens a graph directory, and [Graph.Info] gives its counts and properties.
//   - [Graph.Name] gives a node's name, and [Graph.Lookup] the node that has a name.
//   - [Graph.Node] reads one node's neighbours, and [Graph.Scan] those of a range of nodes.
//
// For a pass over a large graph, [Graph.Stream] and a [NameReader] allocate less. The other methods
// of [Graph] search names by prefix and verify the files. All work on every format and layout.
//
// The rest is plumbing, exported because the module's other packages use it. [Create], [Writer],
// [Rows], [Origin] and [OpenTemporary] serve package ingest. [Workspace], [Network] and all else in
// network.go serve packages moving and pipeline; the subnetworks and reduced networks that they
// work on are in csr/internal/network.
//
// A graph directory is immutable. It can be moved or copied, and any number of processes and users
// can read it at once without write access. Whatever is read is checked first, so damage gives an
// error ([storage.ErrDamaged], [storage.ErrTruncated]) and never a wrong answer.
// docs/file-formats.md specifies the files, which are in compressed sparse row form.
//
// Nodes are numbered from 0 in the order of their integer ids, or of their names' bytes. Each edge
// is two arcs, and each node's arcs are sorted.
//
// On disk an edge takes 8 bytes in the plain layout, and on a web crawl 1 to 3 in the packed one.
// Weights add 2 to 16. A node takes 8 bytes besides its name, and 8 more if there are weights or
// loops. All of that is mapped and can be evicted: an open Graph allocates 4 bytes for each 64 KiB
// stored, and a scan the room for 8,192 arcs or the row that it is visiting.
package csr

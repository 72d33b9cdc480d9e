// Package csr holds graphs in compressed sparse row form: the stored graph,
// mapped from its directory, and the subnetworks and reduced networks that
// clustering makes from it.
//
// A graph directory is immutable. It can be moved or copied, and any number of
// processes and users can read it at once without write access. [Create] makes
// one and [Open] reads it. Whatever is read is checked first, so damage gives
// an error ([storage.ErrDamaged], [storage.ErrTruncated]) and never a wrong
// answer. docs/file-formats.md specifies the files.
//
// Nodes are numbered from 0 in the order of their integer ids, or of their
// names' bytes. Each edge is two arcs, and each node's arcs are sorted.
//
// On disk an edge takes 8 bytes, or 24 with weights, and a node 16 bytes besides
// its name and index entry. All of that is mapped and can be evicted: an open
// Graph allocates 4 bytes for each 64 KiB stored.
//
// [Workspace], [Network] and [Bundle] are what package moving works on; a program
// that only clusters needs none of them. Reducing a network takes 16 bytes a node
// while it lasts, and its result 32 a node and 8 an arc (12 with weights), all from an arena.
package csr

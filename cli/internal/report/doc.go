// Package report shows a partition to people and hands it to other tools: as one self-contained
// HTML page, as a table of communities, and as their network.
//
// A Reporter works in three steps. It scores the partition, which finds each community's leading
// members. It reads the nodes' labels, once, for those members' titles and for the terms that
// describe each community. It then writes the communities out, largest first.
//
// Memory: the page keeps a histogram and a few thousand communities, so neither its memory nor its
// size grows with the graph. The rows of the table and the network wait in scratch space. Several
// levels take 4 bytes a node more, and confidence 16 a community.
package report

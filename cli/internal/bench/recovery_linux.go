package main

// cappedConsensus times a consensus on a stored graph beside a default run, each from a cold start.
// The cap is 4 GiB for 40M nodes, and in proportion for fewer.
func (b *bench) cappedConsensus(graph string) {
	nodes := decode[struct{ Nodes int64 }]([]byte(b.run("info --json", graph).stdout)).Nodes
	limit := max(4*gibibyte*nodes/40e6, 128*mebibyte)
	header("Under a cap of "+capName(limit)+":", "Run", "Seconds", "Times the default",
		"Modularity", "Anonymous memory", "Read")
	var usual float64
	for _, flags := range []string{"", voting} {
		used, anonymous := runCold(b.clusterCommand(graph, flags), graph, limit)
		if flags == "" {
			usual = used.seconds
		}
		row(commandName(flags), figure(used.seconds), figure(used.seconds/usual),
			fixed(lastSummary().Modularity, 6), inMiB(anonymous),
			figure(used.read/gibibyte)+" GiB")
	}
}

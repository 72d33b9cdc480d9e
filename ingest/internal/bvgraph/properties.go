package bvgraph

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
)

const (
	maxProperties = 1 << 20
	maxWindow     = 1 << 16
)

type code func(*bitReader) uint64

// properties are the parameters with which a graph was compressed.
type properties struct {
	nodes, arcs, window, minInterval, zetaK           int64
	outdegree, reference, blockCount, block, residual code
}

// parseProperties reads Java's key=value format, as far as WebGraph uses it.
func parseProperties(data []byte) (*properties, error) {
	values := map[string]string{
		"version":           "0",
		"windowsize":        "7",
		"minintervallength": "4",
		"zetak":             "3",
		"endianness":        "big",
	}
	for line := range bytes.Lines(bytes.TrimPrefix(data, []byte(text.BOM))) {
		if at := bytes.IndexAny(line, "=:"); at > 0 {
			values[string(bytes.TrimSpace(line[:at]))] = string(bytes.TrimSpace(line[at+1:]))
		}
	}
	const recompress = "; recompress the graph with WebGraph's defaults"
	if class := values["graphclass"]; class != "" && !strings.HasSuffix(class, "webgraph.BVGraph") {
		return nil, fmt.Errorf("the graph class is %s, and slm reads only BVGraph%s",
			source.Quote(class), recompress)
	}
	if values["version"] != "0" || values["endianness"] != "big" {
		return nil, fmt.Errorf(
			"the graph has version %s and endianness %s, and slm reads only version 0, "+
				"big-endian%s", source.Quote(values["version"]), source.Quote(values["endianness"]),
			recompress)
	}
	p := &properties{}
	for _, count := range []struct {
		key  string
		into *int64
		most uint64
	}{
		{"nodes", &p.nodes, source.MaxNodes}, {"arcs", &p.arcs, source.MaxRecords}, {"windowsize", &p.window, maxWindow},
		{"minintervallength", &p.minInterval, source.MaxNodes}, {"zetak", &p.zetaK, 16},
	} {
		var err error
		if *count.into, err = source.ParseCount([]byte(values[count.key]), count.key, count.most); err != nil {
			return nil, err
		}
	}
	if err := p.setCodes(values["compressionflags"]); err != nil {
		return nil, fmt.Errorf("%w%s", err, recompress)
	}
	return p, nil
}

// setCodes applies flags such as "OUTDEGREES_DELTA | RESIDUALS_GAMMA" to the default codes.
func (p *properties) setCodes(flags string) error {
	k := uint64(cmp.Or(p.zetaK, 3))
	zeta := func(b *bitReader) uint64 { return b.zeta(k) }
	codes := map[string]code{
		"UNARY": (*bitReader).unary,
		"GAMMA": (*bitReader).gamma,
		"DELTA": (*bitReader).delta,
		"ZETA":  zeta,
	}
	p.outdegree, p.reference, p.blockCount, p.block, p.residual = codes["GAMMA"], codes["UNARY"], codes["GAMMA"], codes["GAMMA"], zeta
	families := map[string]*code{
		"OUTDEGREES":  &p.outdegree,
		"REFERENCES":  &p.reference,
		"BLOCK_COUNT": &p.blockCount,
		"BLOCKS":      &p.block,
		"RESIDUALS":   &p.residual,
	}
	for flag := range strings.SplitSeq(flags, "|") {
		if flag = strings.TrimSpace(flag); flag == "" ||
			strings.HasPrefix(flag, "OFFSETS_") { // a scan needs no offsets
			continue
		}
		at := strings.LastIndexByte(flag, '_')
		family, chosen := families[flag[:max(at, 0)]], codes[flag[at+1:]]
		if family == nil || chosen == nil {
			return fmt.Errorf(
				"the compression flag %s is not supported: slm reads unary, gamma, delta and "+
					"zeta codes", source.Quote(flag))
		}
		*family = chosen
	}
	return nil
}

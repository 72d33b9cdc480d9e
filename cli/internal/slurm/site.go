package slurm

import (
	"context"
	"regexp"
	"strconv"
	"time"
)

// A Site holds the settings of slurm.conf that decide how a run must be submitted.
// The zero Site sets no limits.
type Site struct {
	// ArraySize is the most tasks in one array, whose indices must also stay below it.
	ArraySize int
	// NoArrays means that the site has turned job arrays off.
	NoArrays bool
	// CountsMappedFiles means that a task is killed when its resident size, which
	// includes the pages of mapped files, passes its request.
	CountsMappedFiles bool
	// AddressPercent limits a task's address space to this share of its request.
	AddressPercent int
}

// ReadSite asks scontrol for the site's settings. Some sites hide scontrol from
// users, so a failure gives the zero Site, and sbatch has the last word.
func ReadSite(ctx context.Context, options Options) Site {
	ctx, cancel := context.WithTimeout(ctx, 20*time.Second)
	defer cancel()
	cluster, _ := options.value("--clusters", "-M")
	config, _ := run(ctx, Job{Cluster: cluster}.command("scontrol", "show", "config"))
	return parseSite(config)
}

func parseSite(config string) Site {
	find := func(pattern string) []string {
		return regexp.MustCompile(`(?mi)^` + pattern).FindStringSubmatch(config)
	}
	number := func(before string) (n int, found bool) {
		if match := find(before + `([0-9]+)`); match != nil {
			n, _ = strconv.Atoi(match[1])
			return n, true
		}
		return 0, false
	}
	var site Site
	size, found := number(`MaxArraySize *= *`)
	site.ArraySize, site.NoArrays = size, found && size == 0
	if tasks, _ := number(`SchedulerParameters *=.*\bmax_array_tasks=`); tasks > 0 {
		site.ArraySize = min(size, tasks)
	}
	site.AddressPercent, _ = number(`VSizeFactor *= *`)
	// NoShared leaves mapped files out of the count.
	site.CountsMappedFiles = find(`JobAcctGatherParams *=.*\bOverMemoryKill`) != nil &&
		find(`JobAcctGatherParams *=.*\bNoShare`) == nil
	return site
}

// Request returns the memory to ask for on behalf of a task that allocates up to
// budget bytes and maps files of up to mapped bytes.
func (s Site) Request(budget, mapped int64) int64 {
	const (
		program = 128 << 20 // also holds output on its way to the disk
		// The Go runtime reserves up to 1.5 GiB of addresses that it never fills.
		runtimeAddresses = 2 << 30
	)
	// A run leaves a quarter of its limit to the page cache.
	request := budget*4/3 + program
	if s.CountsMappedFiles {
		request = max(request, budget+mapped+program)
	}
	if s.AddressPercent > 0 {
		request = max(request, (2*budget+mapped+runtimeAddresses)/int64(s.AddressPercent)*100)
	}
	return request
}

// Split divides an array into as many as the site's limit on their size takes.
func (s Site) Split(whole Array) []Array {
	var parts []Array
	for _, index := range whole.Indices {
		offset := 0
		if s.ArraySize > 0 {
			offset = index - index%s.ArraySize
		}
		if len(parts) == 0 || parts[len(parts)-1].Offset != offset {
			part := whole
			part.Offset, part.Indices = offset, nil
			parts = append(parts, part)
		}
		last := &parts[len(parts)-1]
		last.Indices = append(last.Indices, index)
	}
	return parts
}

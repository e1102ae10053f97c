package main

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// memoryLimit is one of the caps on a process's memory.
type memoryLimit struct {
	source     string
	size, room float64 // bytes in all, and those that a solve can count on
	refuses    bool    // an allocation fails, where under other limits the process is killed
}

func (l memoryLimit) String() string { return fmt.Sprintf("%s is %.0f MiB", l.source, l.size/(1<<20)) }

// threateningLimit returns the tightest limit, and whether the model in a file
// could reach it. A small model is told from its size, without further reading.
func threateningLimit(modelPath string) (memoryLimit, bool) {
	const alwaysThere = 64 << 20 // bytes, in any machine or container
	need, limits := mostMemory(modelPath, alwaysThere), resourceLimits()
	if need > alwaysThere {
		// Others share these two, the caller with its own copy of the model among them.
		machine, group := machineMemory(), groupMemory(os.DirFS("/"))
		limits = append(limits,
			memoryLimit{"the machine's memory", machine, machine / 2, false}, memoryLimit{"the cgroup's limit", group, group / 2, false})
	}
	tightest := memoryLimit{room: math.Inf(1)}
	for _, limit := range limits {
		if limit.room < tightest.room {
			tightest = limit
		}
	}
	return tightest, need > tightest.room
}

func resourceLimits() (limits []memoryLimit) {
	const arena = 64 << 20 // the runtime's heap grows by so many bytes of addresses
	for _, kind := range []struct {
		source           string
		resource, column int // the column of /proc/self/statm with the pages in use
	}{{"ulimit -v", unix.RLIMIT_AS, 0}, {"ulimit -d", unix.RLIMIT_DATA, 5}} {
		var limit unix.Rlimit
		if unix.Getrlimit(kind.resource, &limit) != nil || limit.Cur == unix.RLIM_INFINITY {
			continue
		}
		size, pages := float64(limit.Cur), 0.0
		usage, _ := os.ReadFile("/proc/self/statm")
		if columns := strings.Fields(string(usage)); kind.column < len(columns) {
			pages, _ = strconv.ParseFloat(columns[kind.column], 64)
		}
		limits = append(limits, memoryLimit{kind.source, size, size - pages*float64(os.Getpagesize()) - 2*arena, true})
	}
	return limits
}

func machineMemory() float64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return math.Inf(1)
	}
	return float64(info.Totalram) * float64(info.Unit)
}

// groupMemory returns the least limit of the process's control group and those
// above it, of either version, or infinity.
func groupMemory(root fs.FS) float64 {
	least := math.Inf(1)
	memberships, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(memberships)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		mount, file := "sys/fs/cgroup", "memory.max"
		if slices.Contains(strings.Split(fields[1], ","), "memory") {
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if fields[1] != "" {
			continue
		}
		for group, below := path.Clean("/"+fields[2]), ""; group != below; group, below = path.Dir(group), group {
			text, _ := fs.ReadFile(root, path.Join(mount, group, file))
			if size, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64); err == nil {
				least = min(least, size)
			}
		}
	}
	return least
}

package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"
)

// sampleInterval is a compromise: sampling takes processor time from the servers.
const sampleInterval = 100 * time.Millisecond

// memoryMeter measures the resident bytes of a process and its descendants. It
// reads /proc, so it gives 0 except on Linux.
type memoryMeter struct {
	// root is 0 for a server that was started elsewhere.
	root int
	// parents maps every process to its parent, so that each is looked up only once.
	parents map[int]int
}

func (s *server) memory() *memoryMeter {
	if s.running == nil {
		return &memoryMeter{}
	}
	return &memoryMeter{root: s.running.Process.Pid}
}

// current returns the bytes that are resident now. The descendants share the pages
// of their program and its libraries, so only the largest such set is counted.
func (m *memoryMeter) current() float64 {
	if m.root == 0 {
		return 0
	}
	total, shared := memoryFigures(m.root)["VmRSS"], 0.0
	for _, pid := range m.descendants() {
		// Until a child starts its program, it shows its parent's memory as its own.
		if _, hasOwnProgram := processStatus(pid); hasOwnProgram {
			sizes := memoryFigures(pid)
			total += sizes["VmRSS"] - sizes["RssFile"]
			shared = max(shared, sizes["RssFile"])
		}
	}
	return total + shared
}

// watchPeak samples the memory until the function that it returns is called, which
// gives the peak. The kernel's own peak covers only one process.
func (m *memoryMeter) watchPeak(ctx context.Context) func() float64 {
	ctx, cancel := context.WithCancel(ctx)
	highest := make(chan float64, 1)
	go func() {
		peak := m.current()
		for ; m.root != 0 && ctx.Err() == nil; time.Sleep(sampleInterval) {
			peak = max(peak, m.current())
		}
		highest <- peak
	}()
	return func() float64 {
		cancel()
		return max(<-highest, memoryFigures(m.root)["VmHWM"])
	}
}

func (m *memoryMeter) descendants() []int {
	entries, _ := os.ReadDir("/proc")
	parents, children := map[int]int{}, map[int][]int{}
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		if err != nil {
			continue
		}
		parent, known := m.parents[pid]
		if !known {
			parent, _ = processStatus(pid)
		}
		parents[pid], children[parent] = parent, append(children[parent], pid)
	}
	m.parents = parents
	found := children[m.root]
	for i := 0; i < len(found); i++ {
		found = append(found, children[found[i]]...)
	}
	return found
}

// processStatus returns zero values for a process that has gone. See proc_pid_stat(5).
func processStatus(pid int) (parent int, hasOwnProgram bool) {
	const parentField, flagsField, forkedWithoutExec = 1, 6, 0x40
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	// Skip the program's name, which is in brackets and may contain spaces.
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	if len(fields) <= flagsField {
		return 0, false
	}
	parent, _ = strconv.Atoi(fields[parentField])
	flags, _ := strconv.Atoi(fields[flagsField])
	return parent, flags&forkedWithoutExec == 0
}

// memoryFigures returns the sizes in /proc/PID/status, such as VmRSS, in bytes.
func memoryFigures(pid int) map[string]float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	sizes := map[string]float64{}
	for line := range strings.Lines(string(status)) {
		if fields := strings.Fields(line); len(fields) == 3 && fields[2] == "kB" {
			kibibytes, _ := strconv.ParseFloat(fields[1], 64)
			sizes[strings.TrimSuffix(fields[0], ":")] = kibibytes * 1024
		}
	}
	return sizes
}

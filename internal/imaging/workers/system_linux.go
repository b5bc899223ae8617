package workers

import (
	"bytes"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const (
	// A process can fill some tens of megabytes between two measurements.
	measureInterval = 20 * time.Millisecond
	// Listing every process, to find new children, costs more and is done less often.
	listInterval = 100 * time.Millisecond
)

// ownExecutable names the running binary even after its file is replaced or deleted.
func ownExecutable() (string, error) {
	const path = "/proc/self/exe"
	if _, err := os.Stat(path); err != nil {
		return exec.LookPath(os.Args[0])
	}
	return path, nil
}

func machineMemory() int64 {
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) != nil {
		return 0
	}
	return int64(info.Totalram) * int64(info.Unit)
}

// meter measures workers together with their children.
type meter struct {
	// sessions maps every process to its session. A worker's id is its session's.
	sessions map[int]int
	listed   time.Time
}

// measure returns each worker's resident bytes, without those that files back.
func (m *meter) measure(workers []int) map[int]int64 {
	if m.listed.IsZero() {
		// Most tasks are over before a list is worth making.
		m.listed = time.Now()
	} else if time.Since(m.listed) >= listInterval {
		m.sessions, m.listed = listSessions(m.sessions), time.Now()
	}
	usage := map[int]int64{}
	for _, pid := range workers {
		usage[pid] = privateMemory(pid)
	}
	for pid, session := range m.sessions {
		// Until a child starts its program, it shows its parent's memory as its own.
		if pid != session && slices.Contains(workers, session) && readStatus(pid).hasOwnProgram {
			usage[session] += privateMemory(pid)
		}
	}
	return usage
}

// listSessions reads the status only of processes that are not known already.
func listSessions(known map[int]int) map[int]int {
	folder, err := os.Open("/proc")
	if err != nil {
		return nil
	}
	defer folder.Close()
	names, _ := folder.Readdirnames(0)
	sessions := make(map[int]int, len(names))
	for _, name := range names {
		pid, err := strconv.Atoi(name)
		if err != nil {
			continue
		}
		session, isKnown := known[pid]
		if !isKnown {
			session = readStatus(pid).session
		}
		sessions[pid] = session
	}
	return sessions
}

type processStatus struct {
	session       int
	hasOwnProgram bool
}

// readStatus returns zero values for a process that has gone. See proc_pid_stat(5).
func readStatus(pid int) processStatus {
	const sessionField, flagsField, forkedWithoutExec = 3, 6, 0x40
	line, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/stat")
	// The fields follow the program's name, which may hold spaces and brackets.
	fields := strings.Fields(string(line[bytes.LastIndexByte(line, ')')+1:]))
	if len(fields) <= flagsField {
		return processStatus{}
	}
	session, _ := strconv.Atoi(fields[sessionField])
	flags, _ := strconv.ParseUint(fields[flagsField], 10, 64)
	return processStatus{session: session, hasOwnProgram: flags&forkedWithoutExec == 0}
}

func privateMemory(pid int) int64 {
	line, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/statm")
	fields := strings.Fields(string(line))
	if len(fields) < 3 {
		return 0
	}
	resident, _ := strconv.ParseInt(fields[1], 10, 64)
	shared, _ := strconv.ParseInt(fields[2], 10, 64)
	return (resident - shared) * int64(os.Getpagesize())
}

// killSession kills a worker's process group, and any child that has left the group.
func killSession(leader int) {
	// The only possible error is that the process has gone.
	_ = syscall.Kill(-leader, syscall.SIGKILL)
	for pid, session := range listSessions(nil) {
		if session == leader {
			_ = syscall.Kill(pid, syscall.SIGKILL)
		}
	}
}

package workers

import (
	"fmt"
	"os"

	"github.com/landlock-lsm/go-landlock/landlock"
	landlockcall "github.com/landlock-lsm/go-landlock/landlock/syscall"
	"golang.org/x/sys/unix"
)

// confine restricts this process and its children as far as the kernel allows. An
// error means that they are not restricted.
func confine(given setup) error {
	// If the machine runs out of memory after all, a worker should go before the server.
	_ = os.WriteFile("/proc/self/oom_score_adj", []byte("1000"), 0)
	// Process lists would show "exe".
	_ = os.WriteFile("/proc/self/comm", []byte(workerName), 0)

	if _, err := landlockcall.LandlockGetABIVersion(); err != nil {
		return fmt.Errorf("the kernel does not offer it: %w", err)
	}
	rules := []landlock.Rule{landlock.RWFiles(os.DevNull).IgnoreIfMissing(), landlock.RODirs("/proc/self").IgnoreIfMissing()}
	for _, path := range given.Readable {
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			rules = append(rules, landlock.RODirs(path).IgnoreIfMissing())
		} else if err == nil {
			rules = append(rules, landlock.ROFiles(path).IgnoreIfMissing())
		}
	}
	if given.Folder != "" {
		rules = append(rules, landlock.RWDirs(given.Folder))
	}
	if given.Port != 0 {
		rules = append(rules, landlock.ConnectTCP(given.Port))
	}
	return landlock.V11.BestEffort().Restrict(rules...)
}

// killGroupOnClose has the kernel send SIGKILL to this process's group when the other
// end of a pipe closes. A parent-death signal would miss the children. See fcntl(2).
func killGroupOnClose(pipe uintptr) {
	for _, call := range [][2]int{{unix.F_SETOWN, -os.Getpid()}, {unix.F_SETSIG, int(unix.SIGKILL)}, {unix.F_SETFL, unix.O_ASYNC}} {
		if _, err := unix.FcntlInt(pipe, call[0], call[1]); err != nil {
			return
		}
	}
}

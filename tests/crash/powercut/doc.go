// Package powercut tests that the syncs are there. It records a real server's system
// calls, works out what a power cut at each moment would leave on the disk, and restarts
// on that. The test needs Linux, strace and the build tag "full".
package powercut

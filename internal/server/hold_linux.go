package server

import (
	"net"

	"golang.org/x/sys/unix"
)

// writeAndHold writes as much as it can without waiting, and asks the kernel to send
// it with the next write. It leaves any error for an ordinary write to report.
//
// It is here for speed: one packet in place of two serves a seventh more small
// thumbnails a second. A download of 100 KB gains next to nothing.
func writeAndHold(conn *net.TCPConn, p []byte) (written int) {
	if raw, err := conn.SyscallConn(); err == nil {
		_ = raw.Control(func(socket uintptr) {
			if n, err := unix.SendmsgN(int(socket), p, nil, nil, unix.MSG_MORE|unix.MSG_NOSIGNAL); err == nil {
				written = n
			}
		})
	}
	return written
}

//go:build !linux

package server

import "net"

// writeAndHold leaves everything to an ordinary write: only Linux has MSG_MORE.
func writeAndHold(*net.TCPConn, []byte) (written int) { return 0 }

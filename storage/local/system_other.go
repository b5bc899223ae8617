//go:build !linux

package local

import "os"

func startWriteBack(*os.File, int64, int64) {}

func openWithoutSymlinks(string) *os.File { return nil }

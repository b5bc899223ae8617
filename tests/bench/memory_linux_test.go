package main

import (
	"io"
	"os"
	"os/exec"
	"testing"
)

func TestMemoryIncludesDescendants(t *testing.T) {
	const held = 64 << 20
	// The shell's child, dd, fills its buffer and then waits for its output to be read.
	shell := exec.CommandContext(t.Context(), "sh", "-c", "dd if=/dev/zero bs=65536k count=1; true")
	output, err := shell.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := shell.Start(); err != nil {
		t.Fatal(err)
	}
	if _, err := io.ReadFull(output, make([]byte, 1)); err != nil {
		t.Fatal(err)
	}
	meter := &memoryMeter{root: os.Getpid()}
	if total, own := meter.current(), memoryFigures(meter.root)["VmRSS"]; total < own+held*0.9 {
		t.Errorf("got %.0f bytes, of which the process has %.0f and its grandchild should have %d", total, own, held)
	}
	output.Close()
	if err := shell.Wait(); err != nil {
		t.Error(err)
	}
}

// Package progress shows how far long work has come.
package progress

import (
	"context"
	"fmt"
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode"
)

const (
	redrawEvery = 100 * time.Millisecond
	logEvery    = 10 * time.Second
	barWidth    = 20
	eraseLine   = "\r\x1b[K"
	// A line that wrapped on a narrow terminal could not be erased.
	noWrap, wrap = "\x1b[?7l", "\x1b[?7h"
)

// Bar counts files and bytes. It is safe for concurrent use.
type Bar struct {
	out        io.Writer
	isTerminal bool
	started    time.Time

	files, bytes, allFiles, allBytes atomic.Int64

	drawing       sync.Mutex
	stop, stopped chan struct{}
}

// Start draws a bar on a terminal, and elsewhere writes a line now and then. The
// caller calls Stop.
func Start(out io.Writer, isTerminal bool) *Bar {
	b := &Bar{out: out, isTerminal: isTerminal, started: time.Now(), stop: make(chan struct{}), stopped: make(chan struct{})}
	go b.keepDrawing()
	return b
}

func (b *Bar) keepDrawing() {
	defer close(b.stopped)
	every, format := logEvery, "%s\n"
	if b.isTerminal {
		every, format = redrawEvery, eraseLine+noWrap+"%s"+wrap
	}
	for tick := time.Tick(every); ; {
		select {
		case <-tick:
			b.drawing.Lock()
			fmt.Fprintf(b.out, format, b.line(time.Since(b.started)))
			b.drawing.Unlock()
		case <-b.stop:
			b.Aside(func() {})
			return
		}
	}
}

// Stop takes the bar away.
func (b *Bar) Stop() {
	close(b.stop)
	<-b.stopped
}

// Aside clears the bar's line for something else to be printed.
func (b *Bar) Aside(write func()) {
	b.drawing.Lock()
	defer b.drawing.Unlock()
	if b.isTerminal {
		fmt.Fprint(b.out, eraseLine)
	}
	write()
}

// Expect adds to the work that there is in all.
func (b *Bar) Expect(files int, bytes int64) {
	b.allFiles.Add(int64(files))
	b.allBytes.Add(bytes)
}

// File is one file's share of the work. It counts the bytes that are written to it.
type File struct {
	bar       *Bar
	size      int64
	counted   atomic.Int64
	cancelled func() error
}

// File starts on a file whose size has been expected.
func (b *Bar) File(ctx context.Context, size int64) *File {
	return &File{bar: b, size: size, cancelled: ctx.Err}
}

// Write counts no more than the file's size, however often it is tried. It fails
// once the context has ended, which stops the copy of a large file.
func (f *File) Write(p []byte) (int, error) {
	f.count(min(int64(len(p)), f.size-f.counted.Load()))
	return len(p), f.cancelled()
}

// Done counts the file as whole, whether it was moved, skipped or given up.
func (f *File) Done() {
	f.count(f.size - f.counted.Load())
	f.bar.files.Add(1)
}

func (f *File) count(bytes int64) {
	f.counted.Add(bytes)
	f.bar.bytes.Add(bytes)
}

func (b *Bar) line(elapsed time.Duration) string {
	files, bytes, allFiles, allBytes := b.files.Load(), b.bytes.Load(), b.allFiles.Load(), b.allBytes.Load()
	if allFiles == 0 {
		return fmt.Sprintf("Working for %s", elapsed.Round(time.Second))
	}
	// Even an empty file takes time.
	const fileCost = 64 << 10
	share := min(1, float64(bytes+files*fileCost)/float64(allBytes+allFiles*fileCost))
	filled := int(share * barWidth)
	line := fmt.Sprintf("[%s%s] %3d%%  %d/%d  %s/%s", strings.Repeat("#", filled), strings.Repeat("-", barWidth-filled),
		int(share*100), files, allFiles, Size(bytes), Size(allBytes))
	if share > 0.01 && share < 1 && elapsed > 2*time.Second {
		line += fmt.Sprintf("  %s left", time.Duration(float64(elapsed)*(1-share)/share).Round(time.Second))
	}
	return line
}

// Size writes a number of bytes for people.
func Size(bytes int64) string {
	if bytes < 1024 {
		return fmt.Sprintf("%d B", bytes)
	}
	amount, units := float64(bytes)/1024, "KMGTPE"
	for ; amount >= 1024; amount /= 1024 {
		units = units[1:]
	}
	return fmt.Sprintf("%.1f %ciB", amount, units[0])
}

// Printable keeps a name or a server's message from steering the terminal.
func Printable(line string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return unicode.ReplacementChar
		}
		return r
	}, line)
}

// Package progress draws the progress bar of a long-running command, and formats
// sizes and names for a terminal. It must write only to the stream that it is
// given.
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
	// Line wrapping is turned off while drawing, because eraseLine clears only one row
	// of a line that has wrapped.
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

// Start draws a bar if out is a terminal, and otherwise logs a line every
// logEvery. The caller calls Stop.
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

// Stop stops drawing and erases the bar.
func (b *Bar) Stop() {
	close(b.stop)
	<-b.stopped
}

// Aside erases the bar and calls write, so that other output does not mix with it.
// Calls are serialized.
func (b *Bar) Aside(write func()) {
	b.drawing.Lock()
	defer b.drawing.Unlock()
	if b.isTerminal {
		fmt.Fprint(b.out, eraseLine)
	}
	write()
}

// Expect adds files and bytes to the totals.
func (b *Bar) Expect(files int, bytes int64) {
	b.allFiles.Add(int64(files))
	b.allBytes.Add(bytes)
}

// File tracks the progress of one file, by counting the bytes written to it.
type File struct {
	bar       *Bar
	size      int64
	counted   atomic.Int64
	cancelled func() error
}

// File starts tracking a file. Its size must already have been passed to Expect.
func (b *Bar) File(ctx context.Context, size int64) *File {
	return &File{bar: b, size: size, cancelled: ctx.Err}
}

// Write counts p, up to the file's size, so that a retried transfer is not counted
// twice. It fails once the context is done, which interrupts the copy of a large
// file.
func (f *File) Write(p []byte) (int, error) {
	f.count(min(int64(len(p)), f.size-f.counted.Load()))
	return len(p), f.cancelled()
}

// Done counts the file as complete, whether it was transferred, was skipped or
// failed.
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
	// Each file counts as this many extra bytes, since even an empty one takes time.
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

// Size formats a number of bytes in binary units, such as "1.5 MiB".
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

// Printable replaces control and bidirectional formatting characters, so that a
// file name or a server's message cannot inject terminal escapes or reorder the
// line.
func Printable(line string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return unicode.ReplacementChar
		}
		return r
	}, line)
}

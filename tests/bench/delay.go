package main

import (
	"bytes"
	"context"
	"io"
	"net"
	"sync/atomic"
	"time"
)

// maxChunksInFlight bounds a connection's memory, far above what a delay here holds.
const maxChunksInFlight = 4096

// delayProxy is a TCP proxy that lengthens each round trip. It goes on reading while
// it holds earlier bytes, so it limits neither throughput nor pipelining. The whole
// delay is on the way back: neither end can tell, and one timer overshoots less than two.
type delayProxy struct {
	listener net.Listener
	target   string
	delay    time.Duration
	// held is the total time for which chunks were really held.
	held, chunks atomic.Int64
}

func startDelayProxy(ctx context.Context, target string, delay time.Duration) (*delayProxy, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	p := &delayProxy{listener: listener, target: target, delay: delay}
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go p.serve(context.WithoutCancel(ctx), client)
		}
	}()
	return p, nil
}

func (p *delayProxy) address() string { return p.listener.Addr().String() }

// close leaves the open connections to end with their client.
func (p *delayProxy) close() { p.listener.Close() }

// mean is the real delay so far, which timers and a busy machine make longer than asked.
func (p *delayProxy) mean() time.Duration {
	return time.Duration(p.held.Load() / max(p.chunks.Load(), 1))
}

type chunk struct {
	data    []byte
	arrived time.Time
}

// serve reports no errors: the client sees its connection end.
func (p *delayProxy) serve(ctx context.Context, client net.Conn) {
	defer client.Close()
	service, err := new(net.Dialer).DialContext(ctx, "tcp", p.target)
	if err != nil {
		return
	}
	defer service.Close()
	go func() {
		_, _ = io.Copy(service, client)
		service.Close()
	}()
	inFlight := make(chan chunk, maxChunksInFlight)
	go readChunks(service, inFlight)
	for next := range inFlight {
		time.Sleep(p.delay - time.Since(next.arrived))
		p.held.Add(int64(time.Since(next.arrived)))
		p.chunks.Add(1)
		if _, err := client.Write(next.data); err != nil {
			service.Close()
		}
	}
}

func readChunks(from io.Reader, chunks chan<- chunk) {
	defer close(chunks)
	buffer := make([]byte, 64<<10)
	for {
		n, err := from.Read(buffer)
		if n > 0 {
			chunks <- chunk{bytes.Clone(buffer[:n]), time.Now()}
		}
		if err != nil {
			return
		}
	}
}

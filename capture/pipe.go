package capture

import (
	"context"
	"io"
)

// pipeChunk is what Linux's pipes hold.
const pipeChunk = 64 << 10

// pipe reads a stream that may block for ever, and ends with its context.
// Not every such read can be interrupted, so a goroutine does the waiting.
type pipe struct {
	ctx        context.Context
	open       func() (io.ReadCloser, error)
	beforeWait func()
	chunks     chan chunk
	current    chunk
}

type chunk struct {
	data []byte
	err  error
}

func newPipe(ctx context.Context, open func() (io.ReadCloser, error)) *pipe {
	return &pipe{ctx: ctx, open: open, beforeWait: func() {}}
}

func (p *pipe) Read(b []byte) (int, error) {
	if p.chunks == nil {
		p.chunks = make(chan chunk)
		go p.pump()
	}
	for len(p.current.data) == 0 {
		if p.current.err != nil {
			return 0, p.current.err
		}
		p.beforeWait()
		select {
		case p.current = <-p.chunks:
		case <-p.ctx.Done():
			p.current.err = io.EOF
		}
	}
	n := copy(b, p.current.data)
	p.current.data = p.current.data[n:]
	return n, nil
}

func (p *pipe) pump() {
	r, err := p.open()
	if err != nil {
		p.send(chunk{err: err})
		return
	}
	defer r.Close()
	// Once a chunk is taken, the one before it has been used up.
	buffer, spare := make([]byte, pipeChunk), make([]byte, pipeChunk)
	for {
		n, err := r.Read(buffer)
		if !p.send(chunk{buffer[:n], err}) || err != nil {
			return
		}
		buffer, spare = spare, buffer
	}
}

func (p *pipe) send(c chunk) bool {
	select {
	case p.chunks <- c:
		return true
	case <-p.ctx.Done():
		return false
	}
}

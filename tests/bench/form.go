package main

import (
	"context"
	"encoding/json"
	"fmt"
	"time"
)

// tinyFiles is work that stores many tiny files in each round.
type tinyFiles struct {
	count int
	// connections is 0 to send them all in one form.
	connections int
}

func oneForm(o options) tinyFiles         { return tinyFiles{count: o.formFiles} }
func parallelUploads(o options) tinyFiles { return tinyFiles{o.formFiles, o.connections} }

const tinyType = "text/plain"

func tinyFile(n int) (name string, contents []byte) {
	return fmt.Sprintf("note-%d.txt", n), fmt.Append(nil, "This is note ", n)
}

func (t tinyFiles) begin(_ context.Context, s *server, files *createdFiles) (trial, error) {
	if t.connections > 0 {
		parallel := load{t.connections, time.Hour, t.count, func(c *connection, n int) error {
			name, contents := tinyFile(n)
			return files.add(c, withFile("POST /files", name, tinyType, contents))
		}}
		return trial{parallel.inRounds(s), func(r result) measurement { return r.rateOf(1, " files/s") }}, nil
	}
	form := t.form()
	single := load{1, time.Hour, 1, func(c *connection, _ int) error { return t.send(c, form, files) }}
	return trial{single.inRounds(s), func(r result) measurement { return r.rateOf(float64(t.count), " files/s") }}, nil
}

func (t tinyFiles) form() request {
	var body []byte
	for n := range t.count {
		name, contents := tinyFile(n)
		body = fmt.Appendf(body, "%s%s\r\n", partHead(name, tinyType), contents)
	}
	return request{line: "POST /files", contentType: formType, body: [][]byte{body, []byte(formEnd)}}
}

func (t tinyFiles) send(c *connection, form request, files *createdFiles) error {
	const bytesPerRecord = 2048
	c.buffer = make([]byte, t.count*bytesPerRecord)
	answer, err := c.do(form)
	if err != nil {
		return err
	}
	var stored struct{ Data []struct{ ID string } }
	if err := json.Unmarshal(answer, &stored); err != nil {
		return err
	}
	for _, file := range stored.Data {
		files.ids = append(files.ids, file.ID)
	}
	if len(stored.Data) != t.count {
		return fmt.Errorf("%d of %d files were stored", len(stored.Data), t.count)
	}
	return nil
}

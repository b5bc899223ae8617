package workers

import (
	"io"
	"net"
	"os"

	"filedock/internal/imaging"
)

// offerMaster implements [imaging.OfferMaster]. It leaves a broken connection for the
// task's next message to report.
func (c *child) offerMaster(master imaging.Master) io.WriteCloser {
	if err := send(c.conn, reply{Offer: &master}, nil); err != nil {
		return nil
	}
	from := &descriptorReader{conn: c.conn}
	if _, err := receive[grant](from, maxRequestSize); err != nil || from.file == nil {
		return nil
	}
	c.masterFile = from.file
	return masterWriter{from.file, c.conn}
}

// masterWriter tells the server when a master is complete, so that the tasks that
// wait for it need not wait for this task's result too.
type masterWriter struct {
	*os.File
	conn *net.UnixConn
}

func (w masterWriter) Close() error {
	if err := w.File.Close(); err != nil {
		return err
	}
	return send(w.conn, reply{HasWrittenMaster: true}, nil)
}

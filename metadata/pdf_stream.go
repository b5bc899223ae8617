package metadata

import (
	"compress/zlib"
	"io"
)

// spanReader reads a span in order, within the budget.
type spanReader struct {
	*source
	rest span
}

func (r *spanReader) Read(p []byte) (int, error) {
	n := copy(p, r.take(r.rest, int64(len(p))))
	if r.rest.start += int64(n); n == 0 {
		return 0, io.EOF
	}
	return n, nil
}

// stream returns the decoded data of the stream whose dictionary the scanner has
// just read, or nil if it is coded in a way that is not supported.
func (p *pdfScanner) stream(dictionary pdfValue) block {
	start, ok := p.streamStart()
	if !ok {
		return nil
	}
	rest, filter := p.whole().skip(start), dictionary.get("/Filter").only().word
	if length := dictionary.get("/Length"); filter == "" && !length.isReference {
		if data := p.take(rest, length.number()); p.spend(len(data)) {
			return data
		}
	}
	if filter != "/FlateDecode" {
		return nil
	}
	// Compressed data marks its own end, so its length need not be looked up.
	inflater, err := zlib.NewReader(&spanReader{p.source, rest})
	if err != nil {
		return nil
	}
	// What was inflated before any damage is still of use.
	data, _ := io.ReadAll(io.LimitReader(inflater, maxBlock))
	if !p.spend(max(len(data), readAhead)) {
		return nil
	}
	const firstPNGPredictor = 10
	switch parameters := dictionary.get("/DecodeParms").only(); {
	case parameters.get("/Predictor").number() >= firstPNGPredictor:
		return unpredict(data, int(min(max(parameters.get("/Columns").number(), 1), maxBlock)))
	case parameters.get("/Predictor").number() > 1:
		return nil
	}
	return data
}

// unpredict undoes PNG's row filters, for pixels of one byte.
func unpredict(data block, columns int) (rows block) {
	var above block
	for ; len(data) > columns; data = data[columns+1:] {
		row := data[1 : columns+1]
		for i := range row {
			left, up, corner := row.byte(i-1), above.byte(i), above.byte(i-1)
			switch data[0] {
			case 1:
				row[i] += byte(left)
			case 2:
				row[i] += byte(up)
			case 3:
				row[i] += byte((left + up) / 2)
			case 4:
				row[i] += byte(paeth(left, up, corner))
			}
		}
		rows, above = append(rows, row...), row
	}
	return rows
}

func paeth(left, up, corner int) int {
	distance := func(to int) int { return max(left+up-corner-to, to-(left+up-corner)) }
	switch {
	case distance(left) <= distance(up) && distance(left) <= distance(corner):
		return left
	case distance(up) <= distance(corner):
		return up
	}
	return corner
}

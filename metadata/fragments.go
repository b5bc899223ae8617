package metadata

import "math/bits"

// leadingFragments is how many fragments are read to find each track's start time,
// before skipping to the end of the file.
const leadingFragments = 8

// fragments finds the duration of a movie whose index does not state it. Where
// fragments carry their own start times, only the first and last few are read.
func (x *extraction) fragments(in span, m *movie) {
	for _, t := range m.tracks {
		// Samples that the index itself lists come first.
		t.end, t.started = t.length, t.length > 0
	}
	rest, timed := x.readFragments(in, m, leadingFragments)
	if timed {
		// Audio and video may alternate, so the last fragment alone is not enough.
		wanted := len(m.tracks)
		at, found := x.findLast(rest, "moof", func(offset int64) bool {
			if x.read(offset+8, 4).has(0, "mfhd") {
				wanted--
			}
			return wanted <= 0
		})
		if found {
			rest.start = at - 4
		}
	}
	x.readFragments(rest, m, readBudget)
	x.info.Duration = 0
	if x.err == nil {
		x.setDurationFromTracks(m, func(t *track) float64 { return t.end - t.start })
	}
}

// readFragments reads up to count fragments. It returns the unread part of the
// span, and whether the last fragment had a start time.
func (x *extraction) readFragments(in span, m *movie, count int) (rest span, timed bool) {
	rest = in
	for top := range x.boxes(in) {
		rest.start = top.end
		if top.name != "moof" {
			continue
		}
		for child := range x.boxes(top.span) {
			if child.name == "traf" {
				timed = x.trackFragment(child.span, m)
			}
		}
		count--
		if count == 0 {
			break
		}
	}
	return rest, timed
}

func (x *extraction) trackFragment(in span, m *movie) (timed bool) {
	_, flags, header := x.fullBox(x.find(in, "tfhd"), 32)
	t := m.tracks[header.next(4)]
	if t == nil {
		return false
	}
	sampleDuration := t.sampleDuration
	if flags&0x08 != 0 {
		// The optional base offset and description index come before the default
		// sample duration.
		header.next(8*int(flags&1) + 4*int(flags>>1&1))
		sampleDuration = header.next(4)
	}
	version, _, fields := x.fullBox(x.find(in, "tfdt"), 12)
	if start := fields.next(timeSize(version)); !fields.truncated {
		t.end, timed = float64(start), true
	}
	if !t.started {
		t.start, t.started = t.end, true
	}
	for child := range x.boxes(in) {
		if child.name == "trun" {
			t.end += x.runDuration(child.span, sampleDuration)
		}
	}
	return timed
}

func (x *extraction) runDuration(run span, sampleDuration uint64) (length float64) {
	_, flags, fields := x.fullBox(run, maxBlock)
	count := fields.next(4)
	if flags&0x100 == 0 {
		return float64(count) * float64(sampleDuration)
	}
	fields.next(4 * bits.OnesCount64(flags&0x05))
	for otherFields := 4 * bits.OnesCount64(flags&0xE00); count > 0 && !fields.truncated; count-- {
		length += float64(fields.next(4))
		fields.next(otherFields)
	}
	return length
}

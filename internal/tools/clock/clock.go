// Package clock lets tests choose the time that expiries are judged by. Network
// deadlines and time-outs do not use it.
package clock

import "time"

// Clock returns the current time. Outside tests it is [time.Now].
type Clock func() time.Time

// Millis returns the current time as records store it: milliseconds since 1970.
func (c Clock) Millis() int64 { return c().UnixMilli() }

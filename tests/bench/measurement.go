package main

import (
	"fmt"
	"time"
)

// measurement is one cell of the table: one server's result for one workload.
type measurement struct {
	result
	value        float64
	unit         string
	lessIsBetter bool
	// rounds holds the value of each round.
	rounds []float64
	// detail is said beside the value in the table of aims.
	detail string
}

// rate is the number of successful operations a second.
func (r result) rate() measurement {
	return r.rateOf(1, "/s")
}

// rateOf is like rate, for operations that each stand for an amount of something.
func (r result) rateOf(amount float64, unit string) measurement {
	if r.elapsed == 0 {
		return measurement{result: r, unit: unit}
	}
	return measurement{result: r, value: amount * float64(len(r.latencies)) / r.elapsed.Seconds(), unit: unit}
}

// medianTime is the median time of a successful operation.
func (r result) medianTime() measurement {
	return measurement{result: r, value: r.percentile(50).Seconds() * 1000, unit: " ms", lessIsBetter: true}
}

// times says how many times better f is than other. It is 0 if either is missing.
func (f measurement) times(other measurement) float64 {
	switch {
	case f.value == 0 || other.value == 0:
		return 0
	case f.lessIsBetter:
		return other.value / f.value
	}
	return f.value / other.value
}

func (f measurement) String() string {
	if f.unit == "" && f.failures == 0 {
		return ""
	}
	written := number(f.value) + f.unit
	if len(f.latencies) > 0 {
		written += fmt.Sprintf(" (%s, %s)", milliseconds(f.percentile(50)), milliseconds(f.percentile(99)))
	}
	if f.failures > 0 {
		written += fmt.Sprintf(", %d failed", f.failures)
	}
	return written
}

func number(value float64) string {
	switch rounded := int(value + 0.5); {
	case rounded >= 1000:
		return fmt.Sprintf("%d,%03d", rounded/1000, rounded%1000)
	case value >= 10:
		return fmt.Sprint(rounded)
	case value >= 1:
		return fmt.Sprintf("%.1f", value)
	}
	return fmt.Sprintf("%.2f", value)
}

func milliseconds(d time.Duration) string { return number(d.Seconds() * 1000) }

//go:build race

package harness

const hasRaceDetector = true

//go:build !linux

package idle

type mapping struct{}

func programMappings() []mapping { return nil }

func unmap([]mapping) {}

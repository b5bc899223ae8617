//go:build !linux

package workers

import "errors"

func confine(setup) error { return errors.New("only Linux has it") }

// killGroupOnClose needs F_SETSIG, which only Linux has.
func killGroupOnClose(uintptr) {}

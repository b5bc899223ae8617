package strace

import (
	"reflect"
	"testing"
)

func TestParse(t *testing.T) {
	t.Parallel()
	calls, err := Parse(`7     fsync(3<\x2f\x61> <unfinished ...>
8     pwrite64(4<\x2f\x62>, "\x2c\x20\x22", 3, 10) = 2
8     unlink("\x63") = -1 ENOENT (No such file or directory)
7     <... fsync resumed>)              = 0
8     openat(AT_FDCWD<\x2f>, "\x61", O_RDWR|O_CREAT, 0600) = 5<\x2f\x61>
9     read(0x3, 0xc000, 0x8 <unfinished ...>
9     <... read resumed>) = ?
9     +++ exited with 0 +++
`)
	want := []Call{
		{"pwrite64", []Arg{{"4", "/b"}, {Text: `, "`}, {Text: "3"}, {Text: "10"}}, 2, 2, 3},
		{"fsync", []Arg{{"3", "/a"}}, 0, 0, 7},
		{"openat", []Arg{{"AT_FDCWD", "/"}, {Text: "a"}, {Text: "O_RDWR|O_CREAT"}, {Text: "0600"}}, 5, 8, 9},
	}
	if err != nil || !reflect.DeepEqual(calls, want) {
		t.Errorf("got %+v, %v\nwant %+v", calls, err, want)
	}
}

func TestParseRefusesWhatItCannotRead(t *testing.T) {
	t.Parallel()
	for _, line := range []string{"7 fsync(3", "7 fsync(3) = many", `7 unlink("plain") = 0`} {
		if _, err := Parse(line); err == nil {
			t.Errorf("%q was accepted", line)
		}
	}
}

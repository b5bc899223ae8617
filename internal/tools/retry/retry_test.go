package retry

import (
	"net/http"
	"testing"
	"testing/synctest"
	"time"
)

func TestDelayGrowsUpToItsLimit(t *testing.T) {
	backoff := Backoff{First: time.Second, Factor: 4, Longest: time.Minute}
	for failures, least := range map[int]time.Duration{1: time.Second, 2: 4 * time.Second, 3: 16 * time.Second, 4: time.Minute, 1000: time.Minute} {
		if got := backoff.Delay(failures); got < least || got > least+least/8 {
			t.Errorf("after %d failures: got %v, want %v and up to an eighth more", failures, got, least)
		}
	}
}

func TestAfter(t *testing.T) {
	// The clock of a synctest starts at midnight on 1 January 2000.
	synctest.Test(t, func(t *testing.T) {
		for _, c := range []struct {
			retryAfter, date string
			want             time.Duration
		}{
			{"", "", 0},
			{"soon", "", 0},
			{"-5", "", 0},
			{"60", "", time.Minute},
			{"86400", "", MaxAfter},
			{"99999999999999999999999", "", MaxAfter},
			{"Sat, 01 Jan 2000 00:02:00 GMT", "", 2 * time.Minute},
			{"Saturday, 01-Jan-00 00:02:00 GMT", "", 2 * time.Minute},
			{"Fri, 31 Dec 1999 23:00:00 GMT", "", 0},
			{"Fri, 31 Dec 1999 23:00:00 GMT", "Fri, 31 Dec 1999 22:59:30 GMT", 30 * time.Second},
			{"Fri, 31 Dec 9999 23:00:00 GMT", "", MaxAfter},
		} {
			if got := After(http.Header{"Retry-After": {c.retryAfter}, "Date": {c.date}}); got != c.want {
				t.Errorf("%q on %q: got %v, want %v", c.retryAfter, c.date, got, c.want)
			}
		}
	})
}

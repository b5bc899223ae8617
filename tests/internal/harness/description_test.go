package harness

import (
	"net/http"
	"net/url"
	"slices"
	"testing"
)

func TestAnswersThatDoNotFitTheDescriptionAreCaught(t *testing.T) {
	t.Parallel()
	d, err := LoadDescription()
	Must(t, err)
	fitting := []string{`{"data":{"filesize":1}}`}
	for _, body := range append(fitting, `{"data":{"filesize":"1"}}`, `{"data":{"created_on":"2021-02-04"}}`, `{"data":{"folder":{"name":1}}}`, `[]`) {
		request := &http.Request{Method: http.MethodGet, URL: &url.URL{Path: "/files/" + ID(1)}}
		err := d.check(request, &Answer{Status: 200, Header: http.Header{"Content-Type": {"application/json"}}, Body: []byte(body)})
		ExpectEqual(t, body+" fits", err == nil, slices.Contains(fitting, body))
	}
}

package s3

import (
	"net/http"
	"net/url"
	"time"

	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/s3utils"
	"github.com/minio/minio-go/v7/pkg/signer"
)

// pathPrefix serves an endpoint with a path, such as Supabase's /storage/v1/s3,
// which the client library refuses. The signature covers the path, so each
// request is moved and then signed again.
type pathPrefix struct {
	path, region string
	credentials  *credentials.Credentials
	transport    http.RoundTripper
}

func (p *pathPrefix) RoundTrip(request *http.Request) (*http.Response, error) {
	key, err := p.credentials.GetWithContext(nil)
	if err != nil {
		return nil, err
	}
	moved := request.Clone(request.Context())
	p.move(moved.URL)
	return p.transport.RoundTrip(signer.SignV4(*moved, key.AccessKeyID, key.SecretAccessKey, key.SessionToken, p.region))
}

func (p *pathPrefix) presign(target *url.URL, query url.Values, lifetime time.Duration) (string, error) {
	key, err := p.credentials.GetWithContext(nil)
	if err != nil {
		return "", err
	}
	p.move(target)
	target.RawQuery = s3utils.QueryEncode(query)
	request := http.Request{Method: http.MethodGet, URL: target, Header: http.Header{}}
	return signer.PreSignV4(request, key.AccessKeyID, key.SecretAccessKey, key.SessionToken, p.region, int64(lifetime.Seconds())).URL.String(), nil
}

func (p *pathPrefix) move(target *url.URL) {
	target.Path = p.path + target.Path
	target.RawPath = s3utils.EncodePath(target.Path)
}

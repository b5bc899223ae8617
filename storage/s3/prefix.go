package s3

import (
	"net/http"
	"net/url"
	"time"

	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/s3utils"
	"github.com/minio/minio-go/v7/pkg/signer"
)

// pathPrefix supports an endpoint with a path, such as Supabase's /storage/v1/s3,
// which minio-go rejects. It adds the path to each request and then signs the
// request again, because the signature covers the path.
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
	prefixed := request.Clone(request.Context())
	p.addPrefix(prefixed.URL)
	return p.transport.RoundTrip(signer.SignV4(*prefixed, key.AccessKeyID, key.SecretAccessKey, key.SessionToken, p.region))
}

func (p *pathPrefix) presign(target *url.URL, query url.Values, lifetime time.Duration) (string, error) {
	key, err := p.credentials.GetWithContext(nil)
	if err != nil {
		return "", err
	}
	p.addPrefix(target)
	target.RawQuery = s3utils.QueryEncode(query)
	request := http.Request{Method: http.MethodGet, URL: target, Header: http.Header{}}
	return signer.PreSignV4(request, key.AccessKeyID, key.SecretAccessKey, key.SessionToken, p.region, int64(lifetime.Seconds())).URL.String(), nil
}

func (p *pathPrefix) addPrefix(target *url.URL) {
	target.Path = p.path + target.Path
	target.RawPath = s3utils.EncodePath(target.Path)
}

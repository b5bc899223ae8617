package s3

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"

	"github.com/minio/minio-go/v7"
)

func parseEndpoint(written string) (*url.URL, error) {
	written = cmp.Or(strings.TrimRight(written, "/"), "s3.amazonaws.com")
	if !strings.Contains(written, "://") {
		written = "https://" + written
	}
	endpoint, err := url.Parse(written)
	if err != nil || endpoint.Scheme != "http" && endpoint.Scheme != "https" {
		return nil, errors.New("the endpoint must be a host, or an http or https URL")
	}
	return endpoint, nil
}

// bucketLookup decides whether the bucket's name goes in the host or in the path.
func bucketLookup(options Options, endpoint *url.URL) (minio.BucketLookupType, error) {
	switch {
	case options.VirtualHostedStyle && options.ForcePathStyle:
		return 0, errors.New("path style and virtual-hosted style cannot both be set")
	case options.VirtualHostedStyle && net.ParseIP(endpoint.Hostname()) != nil:
		return 0, fmt.Errorf("virtual-hosted style needs a host name as the endpoint, not the address %s", endpoint.Hostname())
	case options.VirtualHostedStyle:
		return minio.BucketLookupDNS, nil
	case options.ForcePathStyle || endpoint.Path != "":
		return minio.BucketLookupPath, nil
	}
	return minio.BucketLookupAuto, nil
}

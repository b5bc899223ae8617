package gateway

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
)

// version is a release of Directus. The zero value is one that does not tell.
type version struct{ major, minor int }

func (v version) String() string {
	if v == (version{}) {
		return "unknown"
	}
	return fmt.Sprintf("%d.%d", v.major, v.minor)
}

func (v version) isBefore(major, minor int) bool {
	return v.major < major || v.major == major && v.minor < minor
}

// mayLeakOnHead reports whether HEAD of an asset on S3 can leave a socket open, until
// none is left and every asset fails (GHSA-rv78-qqrq-73m5).
func (v version) mayLeakOnHead() bool { return v.isBefore(11, 5) }

func (v version) trustsProxiesByDefault() bool { return v.isBefore(12, 0) }

// maxOutputDimension is the default of ASSETS_TRANSFORM_IMAGE_MAX_OUTPUT_DIMENSION, or 0
// for a release without that setting.
func (v version) maxOutputDimension() int {
	switch {
	case v.isBefore(12, 2):
		return 0
	case v.isBefore(12, 3):
		return 3000
	}
	return 6000
}

func (d *directus) readVersion(ctx context.Context) (v version, err error) {
	info, err := read[struct {
		Version string
		// Older releases have it here, and only for admins.
		Directus struct{ Version string }
	}](ctx, d, "/server/info", url.Values{})
	if errors.Is(err, errForbidden) || errors.Is(err, errNotFound) {
		return version{}, nil
	}
	// Text that is no version leaves the zero value.
	_, _ = fmt.Sscanf(cmp.Or(info.Version, info.Directus.Version), "%d.%d", &v.major, &v.minor)
	return v, err
}

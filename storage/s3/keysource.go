package s3

import (
	"cmp"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/minio/minio-go/v7/pkg/credentials"

	"filedock/storage/internal/remote"
)

const keyRequestTimeout = 10 * time.Second

var (
	errNoKeys  = errors.New("no keys")
	errHalfKey = errors.New("the key or its secret is missing")

	// minio-go reports a metadata service's answer only as the text of its status.
	temporaryStatus = regexp.MustCompile(`^(429|5\d\d)\b`)
)

// keySource is one place where AWS's tools look for keys.
type keySource struct {
	name string
	// provider is nil if the source is turned off.
	provider credentials.Provider
	// client is for the provider's own requests.
	client *http.Client
	// isFailure tells a source that is broken from one that is not set up.
	isFailure func(err error) bool
}

func (s keySource) retrieve() (credentials.Value, error) {
	if s.provider == nil {
		return credentials.Value{}, errNoKeys
	}
	keys, err := s.provider.RetrieveWithCredContext(&credentials.CredContext{Client: s.client})
	switch {
	case err != nil:
		return keys, err
	case keys.AccessKeyID == "" && keys.SecretAccessKey == "":
		return keys, errNoKeys
	case keys.AccessKeyID == "" || keys.SecretAccessKey == "":
		return keys, errHalfKey
	}
	return keys, nil
}

func environmentSource() keySource {
	return keySource{
		name: "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY", provider: &credentials.EnvAWS{},
		isFailure: func(err error) bool { return errors.Is(err, errHalfKey) },
	}
}

func profileSource() keySource {
	return keySource{
		name: "the AWS profile", provider: &credentials.FileAWSCredentials{}, client: newKeyClient(remote.NewTransport()),
		isFailure: func(err error) bool {
			// A profile may hold only a region, and the files may hold only other
			// profiles. The INI parser has no error value for the second case.
			if errors.Is(err, errNoKeys) || strings.Contains(err.Error(), `section "default" does not exist`) {
				return false
			}
			return cmp.Or(os.Getenv("AWS_PROFILE"), "default") != "default" ||
				hasAWSFile("AWS_SHARED_CREDENTIALS_FILE", "credentials") || hasAWSFile("AWS_CONFIG_FILE", "config")
		},
	}
}

// hasAWSFile looks for the file that variable names, or else for ~/.aws/name.
func hasAWSFile(variable, name string) bool {
	path := os.Getenv(variable)
	if home, err := os.UserHomeDir(); path == "" && err == nil {
		path = filepath.Join(home, ".aws", name)
	}
	_, err := os.Stat(path)
	return err == nil
}

// roleSource is the role that the environment names, or else the EC2 instance's.
func roleSource() keySource {
	for _, variable := range []string{"AWS_WEB_IDENTITY_TOKEN_FILE", "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI", "AWS_CONTAINER_CREDENTIALS_FULL_URI"} {
		if os.Getenv(variable) != "" {
			return keySource{
				name: "the role of " + variable, provider: &credentials.IAM{}, client: newKeyClient(remote.NewTransport()),
				isFailure: func(error) bool { return true },
			}
		}
	}
	// Through a proxy, the answer would be about the proxy's machine.
	direct := remote.NewTransport()
	direct.Proxy = nil
	source := keySource{
		name: "the instance role", client: newKeyClient(direct),
		// Outside EC2 the address is unreachable, or another cloud's service answers 4xx.
		isFailure: func(err error) bool { return temporaryStatus.MatchString(err.Error()) },
	}
	if !strings.EqualFold(os.Getenv("AWS_EC2_METADATA_DISABLED"), "true") {
		source.provider = &credentials.IAM{Endpoint: strings.TrimRight(os.Getenv("AWS_EC2_METADATA_SERVICE_ENDPOINT"), "/")}
	}
	return source
}

func newKeyClient(transport http.RoundTripper) *http.Client {
	return &http.Client{Transport: transport, Timeout: keyRequestTimeout}
}

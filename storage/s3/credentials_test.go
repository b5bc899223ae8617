package s3

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/minio/minio-go/v7/pkg/credentials"
)

// isolateFromAWS hides the machine's own keys, and points the search for an instance
// role at a server on loopback. That server gives keys for an hour if status is 200.
func isolateFromAWS(t *testing.T, status int) *httptest.Server {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	t.Setenv("HOME", t.TempDir())
	roles := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.WriteHeader(status)
		if r.Method == http.MethodPut || strings.HasSuffix(r.URL.Path, "/") {
			fmt.Fprint(w, "name")
			return
		}
		fmt.Fprintf(w, `{"Code":"Success","AccessKeyId":"role","SecretAccessKey":"s","Token":"t","Expiration":%q}`, time.Now().Add(time.Hour).Format(time.RFC3339))
	}))
	t.Cleanup(roles.Close)
	t.Setenv("AWS_EC2_METADATA_SERVICE_ENDPOINT", roles.URL)
	return roles
}

// useCredentialsFile does nothing if contents is empty.
func useCredentialsFile(t *testing.T, contents string) {
	if contents == "" {
		return
	}
	path := filepath.Join(t.TempDir(), "credentials")
	if err := os.WriteFile(path, []byte(contents), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", path)
}

func TestWhichKeysSign(t *testing.T) {
	const unreachable, unsigned = 0, ""
	type env = map[string]string
	for name, c := range map[string]struct {
		env                env
		file               string
		roleStatus         int
		inContainer        bool
		wantKey, wantError string
	}{
		"variables":                 {env: env{"AWS_ACCESS_KEY_ID": "env", "AWS_SECRET_ACCESS_KEY": "s"}, roleStatus: 200, wantKey: "env"},
		"profile":                   {file: "[default]\naws_access_key_id=file\naws_secret_access_key=s", roleStatus: 200, wantKey: "file"},
		"instance role":             {roleStatus: 200, wantKey: "role"},
		"container role":            {roleStatus: 200, inContainer: true, wantKey: "role"},
		"role after a bad profile":  {env: env{"AWS_PROFILE": "typo"}, roleStatus: 200, wantKey: "role"},
		"no metadata service":       {roleStatus: unreachable, wantKey: unsigned},
		"instance without a role":   {roleStatus: 404, wantKey: unsigned},
		"instance role turned off":  {env: env{"AWS_EC2_METADATA_DISABLED": "true"}, roleStatus: 200, wantKey: unsigned},
		"only other profiles":       {file: "[other]\nregion=x", roleStatus: 404, wantKey: unsigned},
		"profile without keys":      {file: "[default]\nregion=x", roleStatus: 404, wantKey: unsigned},
		"key without its secret":    {env: env{"AWS_ACCESS_KEY_ID": "env"}, roleStatus: 404, wantError: "secret is missing"},
		"misspelt profile":          {env: env{"AWS_PROFILE": "typo"}, file: "[default]", roleStatus: 404, wantError: "typo"},
		"broken profile":            {file: "[default]\naws_access_key_id=file", roleStatus: 404, wantError: "partial"},
		"metadata service failing":  {roleStatus: 503, wantError: "503"},
		"container role is refused": {roleStatus: 403, inContainer: true, wantError: "403"},
	} {
		// An endpoint with a path signs in its transport, which must not wait for itself.
		for _, endpoint := range []string{"store.test", "store.test/s3"} {
			t.Run(name+" at "+endpoint, func(t *testing.T) {
				roles := isolateFromAWS(t, c.roleStatus)
				if c.roleStatus == unreachable {
					roles.Close()
				}
				if c.inContainer {
					t.Setenv("AWS_CONTAINER_CREDENTIALS_FULL_URI", roles.URL+"/keys")
				}
				for name, value := range c.env {
					t.Setenv(name, value)
				}
				useCredentialsFile(t, c.file)
				var key string
				_, err := fakeStore(func(w http.ResponseWriter, r *http.Request) {
					key, _, _ = strings.Cut(strings.TrimPrefix(r.Header.Get("Authorization"), "AWS4-HMAC-SHA256 Credential="), "/")
					describeObject(w, 1)
				}).open(t, Options{Endpoint: endpoint, Region: "auto"}).Open(t.Context(), "key")
				if key != c.wantKey || (err != nil) != (c.wantError != "") || !strings.Contains(fmt.Sprint(err), c.wantError) {
					t.Errorf("signed with %q, and got %v", key, err)
				}
			})
		}
	}
}

func TestRefusalOfAnUnsignedRequestSaysWhyItWasUnsigned(t *testing.T) {
	isolateFromAWS(t, http.StatusNotFound)
	bucket := fakeStore(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusForbidden) }).open(t, Options{Region: "auto"})
	if _, err := bucket.Open(t.Context(), "key"); err == nil || !strings.Contains(err.Error(), "the instance role: 404") {
		t.Errorf("got %v", err)
	}
}

// flakyRole gives keys for an hour, unless err is set.
type flakyRole struct {
	credentials.IAM
	err   error
	calls int
}

func (f *flakyRole) RetrieveWithCredContext(*credentials.CredContext) (credentials.Value, error) {
	f.calls++
	keys := credentials.Value{AccessKeyID: "role", SecretAccessKey: "s", Expiration: time.Now().Add(time.Hour)}
	f.SetExpiration(keys.Expiration, 10*time.Minute)
	return keys, f.err
}

func TestRoleThatComesAndGoes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		down := errors.New("unreachable")
		role := &flakyRole{}
		keys := credentials.New(&chain{sources: []keySource{{provider: role, isFailure: func(error) bool { return false }}}})
		for _, step := range []struct {
			name               string
			after              time.Duration
			roleError, wantErr error
			wantKey            string
			wantCalls          int
		}{
			{"unsigned at first", 0, down, nil, "", 1},
			{"not asked for each request", time.Second, down, nil, "", 1},
			{"found later", recheckInterval, nil, nil, "role", 2},
			{"kept while valid", 55 * time.Minute, down, nil, "role", 3},
			{"never unsigned again", 5 * time.Minute, down, down, "", 4},
			{"recovers", 0, nil, nil, "role", 5},
		} {
			time.Sleep(step.after)
			role.err = step.roleError
			got, err := keys.GetWithContext(nil)
			if got.AccessKeyID != step.wantKey || !errors.Is(err, step.wantErr) || role.calls != step.wantCalls {
				t.Errorf("%s: got %q and %v after %d calls", step.name, got.AccessKeyID, err, role.calls)
			}
		}
	})
}

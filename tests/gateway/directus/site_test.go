//go:build directus

package directus

import (
	"crypto/rand"
	"maps"
	"net/http"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"filedock/internal/testservice"
	"filedock/tests/internal/peer"
)

const (
	// secret signs the JWTs of the tests' Directus.
	secret   = "gateway-test-secret-gateway-test-secret"
	password = "test-user-password"
	// patience bounds a wait for something that happens in the background.
	patience = time.Minute
)

type settings = map[string]string

// Directus takes long to start, so each kind of storage has one, and its tests take
// turns. Each leaves the project as it found it, apart from files and users of its own.
func TestOnAFolder(t *testing.T) {
	t.Parallel()
	directus := peer.Start(t, settings{"SECRET": secret, "WEBSOCKETS_ENABLED": "true"})
	s := site{Directus: directus, objects: filepath.Join(directus.Folder, "uploads"), rootSetting: "STORAGE_LOCAL_ROOT"}
	s.runStorageTests(t)
	s.run(t, "the stand-in answers as Directus does", standInAnswersAsDirectusDoes)
	s.run(t, "visitors share decisions", visitorsShareDecisions)
	s.run(t, "a forged address gains nothing", forgedAddressGainsNothing)
	s.run(t, "a new address limit holds at once", addressLimitHoldsAtOnce)
	s.run(t, "a site's first address limit is not shared", firstAddressLimitIsNotShared)
	s.run(t, "strangers keep decisions", strangersKeepDecisions)
	s.run(t, "file changes hold at once", fileChangesHoldAtOnce)
	s.run(t, "caller changes hold at once", callerChangesHoldAtOnce)
	s.run(t, "a focal point holds at once", focalPointHoldsAtOnce)
	s.run(t, "settings hold at once", settingsHoldAtOnce)
	s.run(t, "a GraphQL query keeps decisions", graphQLQueryKeepsDecisions)
	s.run(t, "direct changes hold after the TTL", directChangesHoldAfterTTL)
	s.run(t, "a TTL of zero remembers nothing", zeroTTLRemembersNothing)
	s.run(t, "a JWT is not remembered past its expiry", expiredJWTIsRefused)
	s.run(t, "an unknown operation is forwarded", unknownOperationIsForwarded)
	s.run(t, "a forwarded private file is private to caches", forwardedFileIsPrivate)
	s.run(t, "a WebSocket is forwarded", webSocketIsForwarded)
	s.run(t, "an upload is filled", uploadIsFilled)
	s.run(t, "the least rights are enough", leastRightsAreEnough)
	s.run(t, "start errors name the fix", startErrorsNameTheFix)
	// This one stops Directus.
	s.run(t, "an outage grants nothing new", outageGrantsNothingNew)
}

// Directus 12 trusts no proxy by default.
func TestWithACacheAndNoTrustInProxies(t *testing.T) {
	t.Parallel()
	directus := peer.Start(t, settings{"IP_TRUST_PROXY": "false", "CACHE_ENABLED": "true", "CACHE_STATUS_HEADER": "X-Cache"})
	s := site{Directus: directus}
	s.run(t, "unseen addresses are not shared", unseenAddressesAreNotShared)
	s.run(t, "its cache is bypassed", directusCacheIsBypassed)
}

func TestOnS3(t *testing.T) {
	t.Parallel()
	store, err := testservice.StartS3()
	must(t, err)
	t.Cleanup(store.Close)
	bucket, err := store.NewBucket()
	must(t, err)
	directus := peer.Start(t, settings{
		"STORAGE_LOCATIONS": "cloud", "STORAGE_CLOUD_DRIVER": "s3", "STORAGE_CLOUD_ROOT": "media",
		"STORAGE_CLOUD_ENDPOINT": bucket.Endpoint, "STORAGE_CLOUD_FORCE_PATH_STYLE": "true",
		"STORAGE_CLOUD_BUCKET": bucket.Bucket, "STORAGE_CLOUD_REGION": bucket.Region,
		"STORAGE_CLOUD_KEY": bucket.Key, "STORAGE_CLOUD_SECRET": bucket.Secret,
	})
	s := site{Directus: directus, objects: filepath.Join(store.Folder(bucket.Bucket), "media"), rootSetting: "STORAGE_CLOUD_ROOT"}
	s.runStorageTests(t)
}

// site is a Directus, as one test sees it.
type site struct {
	*peer.Directus
	t *testing.T
	// objects is the folder in which its objects are plain files.
	objects     string
	rootSetting string
}

func (s site) runStorageTests(t *testing.T) {
	s.run(t, "every caller gets Directus's status", everyCallerGetsDirectusStatus)
	s.run(t, "replaced contents show at once", replacedContentsShowAtOnce)
	s.run(t, "serving leaves storage unchanged", servingLeavesStorageUnchanged)
	s.run(t, "an upload is Directus's own", uploadIsDirectusOwn)
	s.run(t, "tus stays on the gateway", tusStaysOnTheGateway)
	s.run(t, "fill sets only empty fields", fillSetsOnlyEmptyFields)
	s.run(t, "a wrong root stops the start", wrongRootStopsTheStart)
}

func (s site) run(t *testing.T, name string, test func(*testing.T, site)) {
	t.Run(name, func(t *testing.T) {
		s.t = t
		test(t, s)
	})
}

// direct is an anonymous client of Directus itself.
func (s site) direct() client { return client{t: s.t, url: s.URL} }

func (s site) asAdmin(c client) client { return c.with(bearer(s.Project.AdminToken)) }

// admin makes changes that no gateway sees.
func (s site) admin() client { return s.asAdmin(s.direct()) }

// gateway starts a gateway and returns an anonymous client of it. Its default TTL
// outlasts the test, so that nothing passes only because a decision has expired.
func (s site) gateway(more settings) client {
	s.t.Helper()
	all := settings{"GATEWAY_ACCESS_TTL": "1h"}
	maps.Copy(all, more)
	return client{t: s.t, url: s.Gateway(s.t, all).URL}
}

func (s site) publicFolder() string { return s.Project.Folders["website"] }

func (s site) privateFolder() string { return s.Project.Folders["private"] }

// accessMisses returns how often the gateway had no decision that it could use.
func (s site) accessMisses(gateway client) int {
	s.t.Helper()
	series := regexp.MustCompile(`filedock_gateway_cache_total\{cache="access",result="miss"\} (\d+)`)
	match := series.FindSubmatch(s.asAdmin(gateway).get("/_filedock/metrics").expect(http.StatusOK).body)
	if match == nil {
		s.t.Fatalf("the metrics have no %s", series)
	}
	count, err := strconv.Atoi(string(match[1]))
	must(s.t, err)
	return count
}

// readRight is a permission to read some fields of a collection.
func readRight(collection string, fields ...string) object {
	return object{"collection": collection, "action": "read", "fields": append([]string{}, fields...)}
}

func folderRight(folder string) object {
	right := readRight("directus_files", "*")
	right["permissions"] = object{"folder": object{"_eq": folder}}
	return right
}

func (s site) newPolicy(rights ...object) (id string) {
	s.t.Helper()
	return s.admin().create("/policies", object{"name": "Test", "permissions": append([]object{}, rights...)})
}

// openToPublic gives anonymous callers a policy until the test ends.
func (s site) openToPublic(policy string) {
	s.t.Helper()
	s.admin().create("/access", object{"policy": policy})
	s.t.Cleanup(func() {
		if !s.Stopped {
			s.admin().remove("/policies/" + policy)
		}
	})
}

// folderForAddress returns a new folder that anonymous callers at one address may read.
func (s site) folderForAddress(address string) (id string) {
	s.t.Helper()
	folder := s.admin().create("/folders", object{"name": "Office"})
	policy := s.newPolicy(folderRight(folder))
	s.admin().update("/policies/"+policy, object{"ip_access": []string{address}})
	s.openToPublic(policy)
	return folder
}

type user struct{ id, email, token, policy string }

// newUser makes a user whose role has exactly these rights.
func (s site) newUser(rights ...object) user {
	s.t.Helper()
	policy, role := s.newPolicy(rights...), s.admin().create("/roles", object{"name": "Test"})
	s.admin().create("/access", object{"role": role, "policy": policy})
	u := s.newUserWithoutRole()
	s.admin().update("/users/"+u.id, object{"role": role})
	u.policy = policy
	return u
}

func (s site) newUserWithoutRole() user {
	s.t.Helper()
	u := user{email: strings.ToLower(rand.Text()) + "@example.com", token: rand.Text()}
	u.id = s.admin().create("/users", object{"email": u.email, "password": password, "token": u.token})
	return u
}

func (s site) signInEditor(c client, mode string) answer {
	s.t.Helper()
	return c.write(http.MethodPost, "/auth/login", object{"email": s.Project.Editor.Email, "password": s.Project.Editor.Password, "mode": mode})
}

func (a answer) accessToken() string {
	a.t.Helper()
	return data[struct {
		Token string `json:"access_token"`
	}](a).Token
}

// cookie returns the one cookie that the answer set, as a request header.
func (a answer) cookie() headers {
	a.t.Helper()
	cookies := a.Cookies()
	if len(cookies) != 1 {
		a.t.Fatalf("%s set the cookies %v, want one", a, cookies)
	}
	return headers{"Cookie": cookies[0].Name + "=" + cookies[0].Value}
}

// shareArticleWith shares a new article that shows a file. It returns the share's id
// and the answer to signing in to it.
func (s site) shareArticleWith(file, mode string) (string, answer) {
	s.t.Helper()
	article := s.admin().create("/items/articles", object{"title": "Shared", "image": file})
	share := s.admin().create("/shares", object{"name": "Draft", "collection": "articles", "item": article, "role": s.Project.EditorRole})
	return share, s.direct().write(http.MethodPost, "/shares/auth", object{"share": share, "mode": mode})
}

func eventually(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !happened(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

//go:build full

package cluster

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"log/slog"
	"net"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"filedock/internal/database"
	"filedock/models"
	"filedock/tests/internal/harness"
)

// postgresSite is a site on Postgres, with a direct connection as its superuser.
type postgresSite struct {
	*harness.Site
	direct string
	owner  *pgx.Conn
}

func newPostgresSite(t *testing.T, overrides ...harness.Settings) *postgresSite {
	t.Helper()
	s := &postgresSite{Site: harness.SharedServices.NewSite(t, overrides...)}
	s.direct = s.Settings["DB_CONNECTION_STRING"]
	s.owner = s.connect(s.direct)
	return s
}

func (s *postgresSite) connect(connection string) *pgx.Conn {
	s.T.Helper()
	conn, err := pgx.Connect(s.T.Context(), connection)
	harness.Must(s.T, err)
	s.T.Cleanup(func() { conn.Close(s.T.Context()) })
	return conn
}

func (s *postgresSite) exec(statements string) {
	s.T.Helper()
	_, err := s.owner.Exec(s.T.Context(), statements)
	harness.Must(s.T, err)
}

func (s *postgresSite) selectText(statement string) (text string) {
	s.T.Helper()
	harness.Must(s.T, s.owner.QueryRow(s.T.Context(), statement).Scan(&text))
	return text
}

func (s *postgresSite) expectTablesIn(schemas string) {
	s.T.Helper()
	harness.ExpectEqual(s.T, "schemas", s.selectText("SELECT string_agg(schemaname, ',' ORDER BY schemaname) FROM pg_tables WHERE tablename = 'filedock_files'"), schemas)
}

// useParts replaces the connection string with DB_HOST and its companions.
func (s *postgresSite) useParts() {
	parsed, err := url.Parse(s.Settings["DB_CONNECTION_STRING"])
	harness.Must(s.T, err)
	delete(s.Settings, "DB_CONNECTION_STRING")
	s.Settings["DB_HOST"], s.Settings["DB_PORT"], s.Settings["DB_DATABASE"] = parsed.Hostname(), parsed.Port(), parsed.Path[1:]
}

func (s *postgresSite) usePgBouncer(lines ...string) {
	s.T.Helper()
	pooler, err := harness.SharedServices.Postgres.StartPgBouncer(lines...)
	harness.Must(s.T, err)
	s.T.Cleanup(pooler.Close)
	s.Settings["DB_CONNECTION_STRING"] = pooler.Route(s.direct)
}

// open opens and closes the database, and returns its warnings.
func (s *postgresSite) open() (string, error) {
	log, options := &harness.LockedBuffer{}, database.Options(s.Load().Database, nil)
	options.Log = slog.New(slog.NewTextHandler(log, nil))
	db, err := models.Open(s.T.Context(), options)
	if err != nil {
		return "", err
	}
	return log.String(), db.Close()
}

func (s *postgresSite) expectRefusal(mention string) {
	s.T.Helper()
	if _, err := s.open(); err == nil || !strings.Contains(err.Error(), mention) {
		s.T.Errorf("got %v, want an error that mentions %s", err, mention)
	}
}

// newRole returns a new role's name, and makes the site connect as it.
func (s *postgresSite) newRole() string {
	role := "role_" + strings.ToLower(rand.Text())
	s.exec("CREATE ROLE " + role + " LOGIN")
	s.Settings["DB_CONNECTION_STRING"] = strings.Replace(s.direct, "filedock@", role+"@", 1)
	return role
}

func TestSearchPathOnEveryRoute(t *testing.T) {
	t.Parallel()
	for name, route := range map[string]func(*postgresSite){
		"connection string": func(*postgresSite) {},
		"parts":             (*postgresSite).useParts,
		"session pooling":   func(s *postgresSite) { s.usePgBouncer(); s.useParts() },
		"transactions":      func(s *postgresSite) { s.usePgBouncer("pool_mode = transaction") },
	} {
		t.Run(name, func(t *testing.T) {
			s := newPostgresSite(t, harness.Settings{"DB_SEARCH_PATH": `Ann's \ Media, public`})
			s.exec(`CREATE SCHEMA "Ann's \ Media"`)
			route(s)
			server := s.Start()
			server.Get("/assets/" + server.Upload(harness.Note("kept"))).ExpectBody("kept")
			server.Get("/files?fields=title&meta=*&filter[title][_icontains]=NOTE").ExpectData(`[{"title":"Note"}]`)
			s.expectTablesIn(`Ann's \ Media`)
		})
	}
}

func TestTablesStayWhereAnEarlierReleasePutThem(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		// earlier is the search path that the tables were made under.
		earlier string
		route   func(*postgresSite)
	}{
		"ignored":               {"public", func(*postgresSite) {}},
		"lower-cased":           {"media", (*postgresSite).useParts},
		"lower-cased, pooled":   {"media", func(s *postgresSite) { s.usePgBouncer("pool_mode = transaction"); s.useParts() }},
		"ignored by the pooler": {"public", func(s *postgresSite) { s.usePgBouncer("ignore_startup_parameters = search_path"); s.useParts() }},
	} {
		t.Run(name, func(t *testing.T) {
			s := newPostgresSite(t)
			s.exec(`CREATE SCHEMA "Media"; CREATE SCHEMA media`)
			s.Settings["DB_CONNECTION_STRING"] = s.direct + "&search_path=" + c.earlier
			before := s.Start()
			id := before.Upload(harness.Note("kept"))
			before.Stop()

			s.Settings["DB_CONNECTION_STRING"], s.Settings["DB_SEARCH_PATH"] = s.direct, "Media"
			c.route(s)
			warnings, err := s.open()
			if err != nil || !strings.Contains(warnings, "DB_SEARCH_PATH") || !strings.Contains(warnings, "schema="+c.earlier) {
				t.Errorf("got the warnings %q (error: %v)", warnings, err)
			}
			s.Start().Get("/assets/" + id).ExpectBody("kept")
			s.expectTablesIn(c.earlier)
		})
	}
}

func TestLaterTablesDoNotDisplaceTheChosenSchema(t *testing.T) {
	t.Parallel()
	s := newPostgresSite(t, harness.Settings{"DB_SEARCH_PATH": "tenant"})
	s.expectRefusal("DB_SEARCH_PATH")
	s.exec("CREATE SCHEMA tenant")
	id := s.Start().Upload(harness.Note("kept"))
	delete(s.Settings, "DB_SEARCH_PATH")
	s.Start().Get("/files").ExpectData("[]")
	s.Settings["DB_SEARCH_PATH"] = "tenant"
	s.Start().Get("/assets/" + id).ExpectBody("kept")
}

func TestSecondRoleNeedsOnlyGrantsOnTheTables(t *testing.T) {
	t.Parallel()
	s := newPostgresSite(t)
	s.exec("REVOKE CREATE ON SCHEMA public FROM PUBLIC")
	s.Start().Stop()
	role := s.newRole()
	s.expectRefusal("grant other roles")
	s.exec("GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO " + role)
	server := s.Start()
	id := server.Upload(harness.Field("title", "Été"), harness.Note("kept"))
	server.Get("/files?fields=title&filter[title][_icontains]=" + url.QueryEscape("éTÉ")).ExpectData(`[{"title":"Été"}]`)
	server.Do("DELETE /files/"+id, nil).Expect(204)
}

func TestClientCertificate(t *testing.T) {
	t.Parallel()
	s := newPostgresSite(t)
	certificate, key := selfSigned(t)
	lines := []string{"client_tls_sslmode = verify-full"}
	for setting, contents := range map[string]string{"ca": certificate, "cert": certificate, "key": key} {
		path, err := harness.SharedServices.Postgres.WriteFile(setting+".pem", contents)
		harness.Must(t, err)
		lines = append(lines, "client_tls_"+setting+"_file = "+path)
	}
	s.usePgBouncer(lines...)
	s.Settings["DB_CONNECTION_STRING"] = strings.Replace(s.Settings["DB_CONNECTION_STRING"], "sslmode=disable", "sslmode=no-verify", 1)
	s.expectRefusal("failed to connect")
	s.Settings["DB_SSL__CERT"] = certificate
	s.expectRefusal("DB_SSL__KEY")
	s.Settings["DB_SSL__KEY"] = key
	s.Start().Upload(harness.Note("unverified"))
	s.Settings["DB_SSL__CA"] = certificate
	s.Start().Upload(harness.Note("verified"))
}

// selfSigned returns a certificate for loopback and its key, as PEM.
func selfSigned(t *testing.T) (certificate, key string) {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	harness.Must(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true}
	template.Subject.CommonName = "filedock"
	signed, err := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	harness.Must(t, err)
	secret, err := x509.MarshalPKCS8PrivateKey(private)
	harness.Must(t, err)
	encode := func(kind string, der []byte) string {
		return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
	}
	return encode("CERTIFICATE", signed), encode("PRIVATE KEY", secret)
}

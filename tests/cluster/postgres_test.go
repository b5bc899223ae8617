//go:build full

package tests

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
)

// postgresSite is a site on Postgres, with a direct connection as its superuser.
type postgresSite struct {
	*site
	direct string
	owner  *pgx.Conn
}

func newPostgresSite(t *testing.T, overrides ...settings) *postgresSite {
	t.Helper()
	s := &postgresSite{site: sharedServices.newSite(t, overrides...)}
	s.direct = s.settings["DB_CONNECTION_STRING"]
	s.owner = s.connect(s.direct)
	return s
}

func (s *postgresSite) connect(connection string) *pgx.Conn {
	s.t.Helper()
	conn, err := pgx.Connect(s.t.Context(), connection)
	must(s.t, err)
	s.t.Cleanup(func() { conn.Close(s.t.Context()) })
	return conn
}

func (s *postgresSite) exec(statements string) {
	s.t.Helper()
	_, err := s.owner.Exec(s.t.Context(), statements)
	must(s.t, err)
}

func (s *postgresSite) selectText(statement string) (text string) {
	s.t.Helper()
	must(s.t, s.owner.QueryRow(s.t.Context(), statement).Scan(&text))
	return text
}

func (s *postgresSite) expectTablesIn(schemas string) {
	s.t.Helper()
	expectEqual(s.t, "schemas", s.selectText("SELECT string_agg(schemaname, ',' ORDER BY schemaname) FROM pg_tables WHERE tablename = 'filedock_files'"), schemas)
}

// useParts replaces the connection string with DB_HOST and its companions.
func (s *postgresSite) useParts() {
	parsed, err := url.Parse(s.settings["DB_CONNECTION_STRING"])
	must(s.t, err)
	delete(s.settings, "DB_CONNECTION_STRING")
	s.settings["DB_HOST"], s.settings["DB_PORT"], s.settings["DB_DATABASE"] = parsed.Hostname(), parsed.Port(), parsed.Path[1:]
}

func (s *postgresSite) usePgBouncer(lines ...string) {
	s.t.Helper()
	pooler, err := sharedServices.postgres.StartPgBouncer(lines...)
	must(s.t, err)
	s.t.Cleanup(pooler.Close)
	s.settings["DB_CONNECTION_STRING"] = pooler.Route(s.direct)
}

// open opens and closes the database, and returns its warnings.
func (s *postgresSite) open() (string, error) {
	log, options := &lockedBuffer{}, database.Options(s.load().Database, nil)
	options.Log = slog.New(slog.NewTextHandler(log, nil))
	db, err := models.Open(s.t.Context(), options)
	if err != nil {
		return "", err
	}
	return log.String(), db.Close()
}

func (s *postgresSite) expectRefusal(mention string) {
	s.t.Helper()
	if _, err := s.open(); err == nil || !strings.Contains(err.Error(), mention) {
		s.t.Errorf("got %v, want an error that mentions %s", err, mention)
	}
}

// newRole returns a new role's name, and makes the site connect as it.
func (s *postgresSite) newRole() string {
	role := "role_" + strings.ToLower(rand.Text())
	s.exec("CREATE ROLE " + role + " LOGIN")
	s.settings["DB_CONNECTION_STRING"] = strings.Replace(s.direct, "filedock@", role+"@", 1)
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
			s := newPostgresSite(t, settings{"DB_SEARCH_PATH": `Ann's \ Media, public`})
			s.exec(`CREATE SCHEMA "Ann's \ Media"`)
			route(s)
			server := s.start()
			server.get("/assets/" + server.upload(note("kept"))).expectBody("kept")
			server.get("/files?fields=title&meta=*&filter[title][_icontains]=NOTE").expectData(`[{"title":"Note"}]`)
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
			s.settings["DB_CONNECTION_STRING"] = s.direct + "&search_path=" + c.earlier
			before := s.start()
			id := before.upload(note("kept"))
			before.stop()

			s.settings["DB_CONNECTION_STRING"], s.settings["DB_SEARCH_PATH"] = s.direct, "Media"
			c.route(s)
			warnings, err := s.open()
			if err != nil || !strings.Contains(warnings, "DB_SEARCH_PATH") || !strings.Contains(warnings, "schema="+c.earlier) {
				t.Errorf("got the warnings %q (error: %v)", warnings, err)
			}
			s.start().get("/assets/" + id).expectBody("kept")
			s.expectTablesIn(c.earlier)
		})
	}
}

func TestLaterTablesDoNotDisplaceTheChosenSchema(t *testing.T) {
	t.Parallel()
	s := newPostgresSite(t, settings{"DB_SEARCH_PATH": "tenant"})
	s.expectRefusal("DB_SEARCH_PATH")
	s.exec("CREATE SCHEMA tenant")
	id := s.start().upload(note("kept"))
	delete(s.settings, "DB_SEARCH_PATH")
	s.start().get("/files").expectData("[]")
	s.settings["DB_SEARCH_PATH"] = "tenant"
	s.start().get("/assets/" + id).expectBody("kept")
}

func TestSecondRoleNeedsOnlyGrantsOnTheTables(t *testing.T) {
	t.Parallel()
	s := newPostgresSite(t)
	s.exec("REVOKE CREATE ON SCHEMA public FROM PUBLIC")
	s.start().stop()
	role := s.newRole()
	s.expectRefusal("grant other roles")
	s.exec("GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO " + role)
	server := s.start()
	id := server.upload(field("title", "Été"), note("kept"))
	server.get("/files?fields=title&filter[title][_icontains]=" + url.QueryEscape("éTÉ")).expectData(`[{"title":"Été"}]`)
	server.do("DELETE /files/"+id, nil).expect(204)
}

func TestClientCertificate(t *testing.T) {
	t.Parallel()
	s := newPostgresSite(t)
	certificate, key := selfSigned(t)
	lines := []string{"client_tls_sslmode = verify-full"}
	for setting, contents := range map[string]string{"ca": certificate, "cert": certificate, "key": key} {
		path, err := sharedServices.postgres.WriteFile(setting+".pem", contents)
		must(t, err)
		lines = append(lines, "client_tls_"+setting+"_file = "+path)
	}
	s.usePgBouncer(lines...)
	s.settings["DB_CONNECTION_STRING"] = strings.Replace(s.settings["DB_CONNECTION_STRING"], "sslmode=disable", "sslmode=no-verify", 1)
	s.expectRefusal("failed to connect")
	s.settings["DB_SSL__CERT"] = certificate
	s.expectRefusal("DB_SSL__KEY")
	s.settings["DB_SSL__KEY"] = key
	s.start().upload(note("unverified"))
	s.settings["DB_SSL__CA"] = certificate
	s.start().upload(note("verified"))
}

// selfSigned returns a certificate for loopback and its key, as PEM.
func selfSigned(t *testing.T) (certificate, key string) {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true}
	template.Subject.CommonName = "filedock"
	signed, err := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	must(t, err)
	secret, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	encode := func(kind string, der []byte) string {
		return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
	}
	return encode("CERTIFICATE", signed), encode("PRIVATE KEY", secret)
}

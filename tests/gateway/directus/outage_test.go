//go:build directus

package directus

import (
	"net/http"
	"testing"
	"time"
)

func outageGrantsNothingNew(t *testing.T, s site) {
	const ttl = time.Second
	hero, private, unseen := s.Project.Files["hero"], s.Project.Files["private"], s.Project.Files["gallery1"]
	officeFile := s.admin().upload(s.folderForAddress(office), stripes(t, red))
	withdrawn := s.admin().upload(s.publicFolder(), stripes(t, red))
	strict := s.gateway(settings{"GATEWAY_ACCESS_TTL": ttl.String(), "IP_TRUST_PROXY": "true"})
	lenient := s.gateway(settings{"GATEWAY_ACCESS_TTL": ttl.String(), "IP_TRUST_PROXY": "true", "GATEWAY_STALE_TTL": "1h"})
	editor := bearer(s.Project.Editor.Token)

	expectChange(lenient, withdrawn, http.StatusForbidden, func() {
		s.admin().update("/files/"+withdrawn, object{"folder": s.privateFolder()})
		time.Sleep(ttl)
	})
	for _, gateway := range []client{strict, lenient} {
		gateway.asset(hero + thumbnail).served()
		gateway.with(editor).asset(private).served()
		gateway.with(from(office)).asset(officeFile).served()
	}
	s.Stop()
	time.Sleep(ttl)

	strict.asset(hero + thumbnail).expect(http.StatusServiceUnavailable)
	expectEqual(t, "the known thumbnail's width", lenient.asset(hero+thumbnail).served().picture().Bounds().Dx(), 20)
	for _, gateway := range []client{strict, lenient} {
		for _, id := range []string{unseen, private, officeFile, withdrawn} {
			gateway.asset(id).expect(http.StatusServiceUnavailable)
		}
		gateway.with(editor).asset(private).expect(http.StatusServiceUnavailable)
		gateway.with(from(office)).asset(officeFile).expect(http.StatusServiceUnavailable)
		gateway.get("/items/articles").expect(http.StatusServiceUnavailable)
	}
	s.expectStartError(nil, "DIRECTUS_URL")
}

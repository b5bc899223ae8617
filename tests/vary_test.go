package tests

import "testing"

func TestVaryIsOneLine(t *testing.T) {
	t.Parallel()
	const origin = "https://a.example"
	g := startGateway(t, nil)
	expectEqual(t, "the gateway's", g.get(publicAsset+"?format=auto", "Origin", origin).header["Vary"], []string{"Origin, Cache-Control, Accept"})

	s := start(t, settings{"CORS_ENABLED": "true", "CORS_ORIGIN": "true"})
	picture := "/assets/" + s.upload(file("a.png", "image/png", fixture(t, "small.png")))
	for _, query := range []string{"?format=auto", "?format=auto&width=60000&height=60000"} {
		expectEqual(t, "the server's", s.get(picture+query, "Origin", origin).header["Vary"], []string{"Origin, Accept"})
	}
}

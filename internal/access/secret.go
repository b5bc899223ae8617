package access

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"strings"

	"golang.org/x/crypto/argon2"
)

// newSecret returns 130 random bits as text that needs no escaping.
func newSecret() string { return strings.ToLower(rand.Text()) }

// hashToken is a fast hash, because every request pays for it and a generated
// token is too long to guess.
func hashToken(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}

// Argon2id at OWASP's recommended cost.
const (
	argonKiB, argonPasses, argonLanes = 19 * 1024, 2, 1
	argonKeyLength                    = 32
)

// hashPassword returns a PHC string, which carries its own salt and cost.
func hashPassword(password string) string {
	salt := make([]byte, 16)
	rand.Read(salt)
	key := argon2.IDKey([]byte(password), salt, argonPasses, argonKiB, argonLanes, argonKeyLength)
	encode := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf("$argon2id$v=%d$m=%d,t=%d,p=%d$%s$%s", argon2.Version, argonKiB, argonPasses, argonLanes, encode(salt), encode(key))
}

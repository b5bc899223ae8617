package access

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"strings"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"
)

// newSecret returns 130 random bits as text that needs no escaping.
func newSecret() string { return strings.ToLower(rand.Text()) }

// HashToken is a fast hash, because every request pays for it and a generated
// token is too long to guess.
func HashToken(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}

// Argon2id at OWASP's recommended cost.
const (
	argonKiB, argonPasses, argonLanes = 19 * 1024, 2, 1
	argonKeyLength                    = 32
)

const hashFormat = "$argon2id$v=19$m=%d,t=%d,p=%d"

// HashPassword returns a PHC string, which carries its own salt and cost.
func (a *Accounts) HashPassword(password string) string {
	salt := make([]byte, 16)
	rand.Read(salt)
	return a.hash(password, salt, argonKiB, argonPasses, argonLanes)
}

// hash normalises first, so that é is the same password from every keyboard.
func (a *Accounts) hash(password string, salt []byte, kib, passes uint32, lanes uint8) string {
	a.hashers <- struct{}{}
	defer func() { <-a.hashers }()
	key := argon2.IDKey([]byte(norm.NFC.String(password)), salt, passes, kib, lanes, argonKeyLength)
	encode := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf(hashFormat, kib, passes, lanes) + "$" + encode(salt) + "$" + encode(key)
}

// checkPassword takes just as long if there is no stored hash, so that its timing does
// not reveal which accounts exist.
func (a *Accounts) checkPassword(password, stored string) bool {
	var kib, passes uint32
	var lanes uint8
	fields := strings.Split(stored, "$")
	if _, err := fmt.Sscanf(stored, hashFormat, &kib, &passes, &lanes); err != nil || len(fields) != 6 {
		a.HashPassword(password)
		return false
	}
	salt, err := base64.RawStdEncoding.DecodeString(fields[4])
	return err == nil && subtle.ConstantTimeCompare([]byte(a.hash(password, salt, kib, passes, lanes)), []byte(stored)) == 1
}

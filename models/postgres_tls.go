package models

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
)

// addCertificates applies the authorities and the client certificate to every way
// of connecting that uses TLS.
func addCertificates(settings *pgx.ConnConfig, options Options) error {
	var configs []*tls.Config
	if settings.TLSConfig != nil {
		configs = append(configs, settings.TLSConfig)
	}
	for _, fallback := range settings.Fallbacks {
		if fallback.TLSConfig != nil {
			configs = append(configs, fallback.TLSConfig)
		}
	}
	if options.RootCA != "" {
		roots := x509.NewCertPool()
		if !roots.AppendCertsFromPEM([]byte(options.RootCA)) {
			return errors.New("DB_SSL__CA: the certificate authority is not in PEM (a path goes in DB_SSL__CA_FILE)")
		}
		for _, config := range configs {
			config.RootCAs = roots
		}
	}
	if options.ClientCertificate == "" && options.ClientKey == "" {
		return nil
	}
	pair, err := tls.X509KeyPair([]byte(options.ClientCertificate), []byte(cmp.Or(options.ClientKey, options.ClientCertificate)))
	if err != nil {
		return fmt.Errorf("DB_SSL__CERT and DB_SSL__KEY: want a certificate and its unencrypted key, in PEM "+
			"(paths go in DB_SSL__CERT_FILE and DB_SSL__KEY_FILE): %w", err)
	}
	for _, config := range configs {
		config.Certificates = []tls.Certificate{pair}
		config.GetClientCertificate = nil
	}
	return nil
}

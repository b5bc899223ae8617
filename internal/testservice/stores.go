package testservice

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/container"
	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"filedock/storage/azure"
	"filedock/storage/s3"
)

const account, secret = "filedock", "filedock-test-secret"

func randomName() string { return "test-" + strings.ToLower(rand.Text()) }

// S3 is the Versity gateway, which keeps each object as a plain file.
type S3 struct {
	*Process
	Client *minio.Core
}

// StartS3 starts a server without buckets. The caller calls Close.
func StartS3() (*S3, error) {
	p, err := newProcess("s3")
	if err != nil {
		return nil, err
	}
	client, err := minio.NewCore(p.address(), &minio.Options{Creds: credentials.NewStaticV4(account, secret, ""), Region: "us-east-1"})
	if err != nil {
		return nil, err
	}
	s := &S3{p, client}
	p.command = func() *exec.Cmd {
		return exec.CommandContext(context.Background(), ProjectPath(".tools/versitygw"),
			"--port", p.address(), "--access", account, "--secret", secret, "--keep-alive", "--quiet", "posix", s.Folder(""))
	}
	if err := os.Mkdir(s.Folder(""), 0o700); err != nil {
		return nil, err
	}
	return s, p.Start()
}

// Folder returns where a bucket's objects are.
func (s *S3) Folder(bucket string) string { return filepath.Join(s.folder, "buckets", bucket) }

// NewBucket returns the options for an empty bucket.
func (s *S3) NewBucket() (s3.Options, error) {
	options := s3.Options{Bucket: randomName(), Endpoint: "http://" + s.address(), Region: "us-east-1", ForcePathStyle: true, Key: account, Secret: secret}
	return options, s.Client.MakeBucket(context.Background(), options.Bucket, minio.MakeBucketOptions{})
}

// Azure is the emulator Azurite.
type Azure struct{ *Process }

var azureKey = base64.StdEncoding.EncodeToString([]byte(secret))

// StartAzure starts a server without containers. The caller calls Close.
func StartAzure() (*Azure, error) {
	p, err := newProcess("azure")
	if err != nil {
		return nil, err
	}
	p.command = func() *exec.Cmd {
		command := exec.CommandContext(context.Background(), ProjectPath("tests/services/node_modules/.bin/azurite-blob"),
			"--blobHost", host, "--blobPort", p.port, "--location", p.folder, "--silent", "--disableTelemetry", "--skipApiVersionCheck")
		command.Env = append(os.Environ(), "AZURITE_ACCOUNTS="+account+":"+azureKey)
		return command
	}
	return &Azure{p}, p.Start()
}

// NewContainer returns the options for an empty container.
func (a *Azure) NewContainer() (azure.Options, error) {
	options := azure.Options{Container: randomName(), AccountName: account, AccountKey: azureKey, Endpoint: "http://" + a.address() + "/" + account}
	key, err := container.NewSharedKeyCredential(account, azureKey)
	if err != nil {
		return options, err
	}
	client, err := container.NewClientWithSharedKeyCredential(options.Endpoint+"/"+options.Container, key, nil)
	if err == nil {
		_, err = client.Create(context.Background(), nil)
	}
	return options, err
}

package local

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/iotest"

	"filedock/storage"
	"filedock/storage/storagetest"
)

func newDisk(t *testing.T) *Disk {
	t.Helper()
	disk, err := New(filepath.Join(t.TempDir(), "made", "on", "demand"))
	if err != nil {
		t.Fatal(err)
	}
	return disk
}

func expectEmpty(t *testing.T, disk *Disk) {
	t.Helper()
	if entries, err := os.ReadDir(disk.folder); err != nil || len(entries) > 0 {
		t.Errorf("the folder holds %v (error: %v)", entries, err)
	}
}

func TestContract(t *testing.T) {
	storagetest.Run(t, func(t *testing.T) storage.Adapter { return newDisk(t) })
}

func TestFullDiskLeavesNoTempFile(t *testing.T) {
	disk := newDisk(t)
	body := io.MultiReader(strings.NewReader("start"), iotest.ErrReader(syscall.ENOSPC))
	if err := disk.Put(t.Context(), "key", body, storage.PutOptions{}); !errors.Is(err, storage.ErrFull) {
		t.Errorf("got %v, want ErrFull", err)
	}
	expectEmpty(t, disk)
}

func TestDeleteRemovesACrashedWrite(t *testing.T) {
	disk := newDisk(t)
	if err := os.WriteFile(filepath.Join(disk.folder, tempName("key")), []byte("half"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := disk.Delete(t.Context(), "key"); err != nil {
		t.Fatal(err)
	}
	expectEmpty(t, disk)
}

func TestMissingFolderIsAnOutage(t *testing.T) {
	disk := newDisk(t)
	if err := os.Remove(disk.folder); err != nil {
		t.Fatal(err)
	}
	if _, err := disk.Open(t.Context(), "key"); err == nil || errors.Is(err, storage.ErrNotFound) {
		t.Errorf("Open: got %v, want an outage", err)
	}
	if err := disk.Delete(t.Context(), "key"); err == nil {
		t.Error("Delete confirmed a removal in a folder that it cannot see")
	}
}

func TestLinksDoNotLeadOutside(t *testing.T) {
	disk, outside := newDisk(t), t.TempDir()
	secret := filepath.Join(outside, "secret")
	if err := errors.Join(os.WriteFile(secret, nil, 0o600), os.Symlink(outside, filepath.Join(disk.folder, "link"))); err != nil {
		t.Fatal(err)
	}
	if _, err := disk.Open(t.Context(), "link/secret"); err == nil {
		t.Error("Open followed the link")
	}
	if err := disk.Put(t.Context(), "link/new", strings.NewReader("x"), storage.PutOptions{}); err == nil {
		t.Error("Put followed the link")
	}
	_ = disk.Delete(t.Context(), "link/secret")
	if _, err := os.Stat(secret); err != nil {
		t.Errorf("Delete followed the link: %v", err)
	}
}

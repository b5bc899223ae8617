package config

import (
	"cmp"
	"fmt"
	"path/filepath"
)

// DiskCache is the folder for variants that can be made or fetched again.
type DiskCache struct {
	Root string
	Size Size
	// IsSet is false if both have their defaults. Only the gateway then uses the folder.
	IsSet bool
}

func (r *reader) diskCache() DiskCache {
	root, limit := one(r, "DISK_CACHE_ROOT", "", trimmed), one(r, "DISK_CACHE_SIZE", "0", sizeOrZero)
	return DiskCache{Root: cmp.Or(root, "./data/cache"), Size: cmp.Or(limit, 1<<30), IsSet: root != "" || limit != 0}
}

func (r *reader) checkOutsideStorage(cache DiskCache, locations []Location) {
	for _, location := range locations {
		if location.Root == "" {
			continue
		}
		if inside, err := filepath.Rel(RealPath(location.Root), RealPath(cache.Root)); err == nil && filepath.IsLocal(inside) {
			r.errs = append(r.errs, fmt.Errorf("DISK_CACHE_ROOT: it is inside the storage location %s. Choose a folder of its own", location.Name))
		}
	}
}

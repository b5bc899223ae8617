package assets

import "testing"

func TestMemoryStoreDropsTheLeastRecentlyUsed(t *testing.T) {
	store, source := NewMemoryStore(2*(1000+entryOverhead)), Source{ID: "file"}
	save := func(name string, size int) {
		if err := store.Save(t.Context(), source, Variant{Name: name}, make([]byte, size)); err != nil {
			t.Fatal(err)
		}
	}
	has := func(name string) bool {
		_, object, _ := store.Open(t.Context(), source, name)
		return object != nil
	}
	save("a", 1000)
	save("a", 1000)
	save("b", 1000)
	has("a")
	save("c", 1000)
	if !has("a") || has("b") || !has("c") {
		t.Errorf("it has a: %t, b: %t, c: %t", has("a"), has("b"), has("c"))
	}
	if save("huge", 5000); has("huge") || store.bytes != 0 {
		t.Errorf("it holds %d bytes after a variant above its bound", store.bytes)
	}
}

package workers

import (
	"errors"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"filedock/internal/imaging"
)

// masterUse is one task's dealings with the cache of masters, whose lock guards it.
type masterUse struct {
	cache  *masters
	entry  *masterEntry
	recipe *imaging.Recipe
	caller string
	// wantsLarger is set if a smaller master was not enough for this task.
	wantsLarger bool
	// draft is the master that the task's worker is writing.
	draft *masterFile
}

// use returns nil if the task has nothing to do with masters. Otherwise the caller calls end.
func (m *masters) use(file File, recipe *imaging.Recipe, caller string) *masterUse {
	if m.limit == 0 || file.ID == "" || file.Kind != imaging.KindPicture || recipe == nil || !recipe.MayUseMaster() {
		return nil
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	e := m.entryOf(file)
	e.tasks++
	return &masterUse{cache: m, entry: e, recipe: recipe, caller: caller}
}

func (u *masterUse) end() {
	u.giveUp()
	u.cache.mu.Lock()
	defer u.cache.mu.Unlock()
	u.entry.tasks--
	u.cache.removeIfUnused(u.entry)
}

// waitOrMake returns a channel to wait on before asking again, if another task may be
// decoding what this one needs. Otherwise later tasks will wait for this one.
func (u *masterUse) waitOrMake() <-chan struct{} {
	u.cache.mu.Lock()
	defer u.cache.mu.Unlock()
	e := u.entry
	known := e.kept
	if known != nil && known.Serves(u.recipe) {
		return nil
	}
	if e.maker != nil && e.maker.draft != nil {
		known = e.maker.draft
	}
	// Another caller's task may be far back in that caller's queue.
	isExpected := e.maker != nil && e.maker.draft == nil && e.maker.caller == u.caller && !e.hasDisappointed
	switch {
	case known != nil && known.LevelFor(u.recipe) == 0:
		return nil
	case isExpected, known != nil && known.Serves(u.recipe):
		return e.changed
	}
	e.maker, u.wantsLarger = u, known != nil
	return nil
}

// open returns nil unless a master serves the task. The caller closes its file.
func (u *masterUse) open() *masterFile {
	u.cache.mu.Lock()
	defer u.cache.mu.Unlock()
	e := u.entry
	if e.kept == nil || !e.kept.Serves(u.recipe) {
		return nil
	}
	// The cache may close its own descriptor at any time.
	descriptor, err := unix.FcntlInt(e.kept.file.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil
	}
	e.lastUse = time.Now()
	e.expiry.Reset(u.cache.lifetime)
	u.stopMaking()
	return &masterFile{e.kept.Master, os.NewFile(uintptr(descriptor), "master")}
}

// discard drops the file's master, which may be damaged.
func (u *masterUse) discard() {
	u.cache.mu.Lock()
	defer u.cache.mu.Unlock()
	u.cache.dropKept(u.entry)
}

// accept returns the file to which the worker may write a master, or nil. The caller
// closes it.
func (u *masterUse) accept(offered imaging.Master) *os.File {
	writer, reader, err := namelessFile()
	if err != nil {
		return nil
	}
	u.cache.mu.Lock()
	defer u.cache.mu.Unlock()
	if u.draft != nil || !u.improves(offered) || !u.cache.allot(offered.Bytes()) {
		_, _ = writer.Close(), reader.Close()
		return nil
	}
	u.draft = &masterFile{offered, reader}
	u.entry.announce()
	return writer
}

func (u *masterUse) improves(master imaging.Master) bool {
	return u.cache.has(u.entry) && (u.entry.kept == nil || master.Reduction < u.entry.kept.Reduction)
}

// publish keeps the master that the worker has written.
func (u *masterUse) publish() {
	u.cache.mu.Lock()
	defer u.cache.mu.Unlock()
	if u.draft == nil {
		return
	}
	if info, err := u.draft.file.Stat(); err == nil && info.Size() == u.draft.Bytes() && u.improves(u.draft.Master) {
		u.cache.keep(u.entry, u.draft)
	} else {
		u.cache.release(u.draft)
	}
	u.draft = nil
	u.stopMaking()
}

// giveUp lets the tasks that wait for this one go ahead without a master.
func (u *masterUse) giveUp() {
	u.cache.mu.Lock()
	defer u.cache.mu.Unlock()
	if u.draft != nil {
		u.cache.release(u.draft)
		u.draft = nil
	}
	if u.entry.maker == u {
		u.entry.hasDisappointed = true
	}
	u.stopMaking()
}

func (u *masterUse) stopMaking() {
	if u.entry.maker == u {
		u.entry.maker = nil
	}
	u.entry.announce()
}

// namelessFile opens an empty temporary file twice, and removes its name.
func namelessFile() (writer, reader *os.File, err error) {
	if writer, err = os.CreateTemp("", "filedock-master-"); err != nil {
		return nil, nil, err
	}
	reader, err = os.Open(writer.Name())
	if err = errors.Join(err, os.Remove(writer.Name())); err != nil {
		return nil, nil, errors.Join(err, writer.Close(), reader.Close())
	}
	return writer, reader, nil
}

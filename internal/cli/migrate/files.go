package migrate

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"

	"filedock/internal/apierror"
	"filedock/internal/library"
	"filedock/internal/tools/apiclient"
	"filedock/models"
	"filedock/storage"
)

// copyFile adds a file's failure to the report. It returns an error only if the whole
// run must stop.
func (m *migration) copyFile(ctx context.Context, f *file) error {
	counter := m.bar.File(ctx, f.size)
	defer counter.Done()
	if f.unfinished {
		m.note(f.subject, "it is still being uploaded to Directus, and was left for a later run")
		return nil
	}
	err := m.bringUpToDate(ctx, f, counter)
	switch {
	case err == nil || ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, library.ErrDiverged):
		err = errors.New("it has been changed both here and in Directus; --overwrite lets Directus win")
	case errors.Is(err, apierror.Unavailable), errors.Is(err, storage.ErrFull), errors.Is(err, models.ErrFull):
		m.fail(f.subject, err)
		return err
	}
	m.fail(f.subject, err)
	return m.source.Fatal(ctx, err)
}

func (m *migration) bringUpToDate(ctx context.Context, f *file, counter io.Writer) error {
	outdated, exists, err := m.into.Files.Compare(ctx, &f.Original)
	switch {
	case err != nil:
	case outdated == library.NothingOutdated:
		m.count(func(r *Report) { r.unchanged++ })
		return nil
	case outdated == library.RecordOutdated:
		err = m.into.Files.CopyRecord(ctx, &f.Original)
	default:
		err = apiclient.Retry(ctx, func() error { return m.copyContents(ctx, f, counter) })
	}
	if apiclient.HasStatus(err, http.StatusForbidden, http.StatusNotFound) {
		err = fmt.Errorf("its record is here, but Directus does not give its contents: %w", err)
		if !exists {
			// Copy the record alone, so that references to the id keep working. A later run
			// asks for the contents again.
			f.Contents = ""
			err = errors.Join(err, m.into.Files.CopyRecord(ctx, &f.Original))
		}
	}
	if err == nil {
		m.succeed(f, exists)
	}
	return err
}

func (m *migration) succeed(f *file, existed bool) {
	for _, remark := range f.remarks {
		m.note(f.subject, remark)
	}
	for _, loss := range f.losses {
		m.fail(f.subject, loss)
	}
	m.count(func(r *Report) {
		if existed {
			r.updated++
		} else {
			r.added++
		}
	})
}

func (m *migration) copyContents(ctx context.Context, f *file, counter io.Writer) error {
	request, err := m.source.Request(ctx, http.MethodGet, "/assets/"+f.File, nil)
	if err != nil {
		return err
	}
	response, err := m.source.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	body := &download{body: io.TeeReader(response.Body, counter)}
	if !m.IgnoreSizes {
		body.expected = f.size
	}
	if err := m.into.Files.CopyContents(ctx, &f.Original, body); err != nil {
		return err
	}
	m.count(func(r *Report) { r.bytes += body.received })
	return nil
}

// download returns an error in place of io.EOF if the size is wrong, so that nothing is stored.
type download struct {
	body               io.Reader
	expected, received int64
}

func (d *download) Read(p []byte) (int, error) {
	n, err := d.body.Read(p)
	d.received += int64(n)
	switch {
	case err != nil && err != io.EOF: //nolint:errorlint // only a bare io.EOF is a clean end
		err = apiclient.Broken(fmt.Errorf("the download broke off after %d bytes: %w", d.received, err))
	case err != nil && d.expected > 0 && d.received != d.expected:
		err = fmt.Errorf("its record says %d bytes, but %d came; --ignore-sizes copies it all the same", d.expected, d.received)
	}
	return n, err
}

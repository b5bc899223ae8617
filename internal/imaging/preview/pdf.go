package preview

import (
	"context"
	"errors"
	"image"
	"io"
	"math"

	"github.com/klippa-app/go-pdfium"
	"github.com/klippa-app/go-pdfium/enums"
	pdferrors "github.com/klippa-app/go-pdfium/errors"
	"github.com/klippa-app/go-pdfium/references"
	"github.com/klippa-app/go-pdfium/requests"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
)

// maxPDFSize is what PDFium's 32-bit build can address.
const maxPDFSize = math.MaxInt32

type document struct {
	library pdfium.Pdfium
	handle  references.FPDF_DOCUMENT
	pages   int
}

// withDocument calls use, perhaps twice, with the open PDF. Closing the instance of
// PDFium frees all that use loads.
func withDocument(ctx context.Context, input imaging.Input, reserve imaging.Reserve, use func(document) error) error {
	switch {
	case input.File == nil:
		return errors.New("a PDF must be given as a file")
	case input.Size > maxPDFSize:
		return apierror.IllegalTransformation.New("The PDF is past the limit of 2 GiB for a preview.")
	}
	return sharedRunner.run(ctx, reserve, func(library pdfium.Pdfium) error {
		opened, err := library.OpenDocument(&requests.OpenDocument{FileReader: io.NewSectionReader(input.File, 0, input.Size), FileReaderSize: input.Size})
		if err != nil {
			return pdfError(err)
		}
		count, err := library.FPDF_GetPageCount(&requests.FPDF_GetPageCount{Document: opened.Document})
		if err != nil {
			return pdfError(err)
		}
		return use(document{library, opened.Document, count.PageCount})
	})
}

func pdfError(err error) error {
	switch {
	case errors.Is(err, pdferrors.ErrPassword):
		return apierror.IllegalTransformation.New("The PDF needs a password, so it has no preview.")
	case errors.Is(err, pdferrors.ErrSecurity):
		return apierror.IllegalTransformation.New("The PDF is encrypted in a way that is not supported, so it has no preview.")
	}
	return apierror.IllegalTransformation.New("The PDF is damaged, or the file is not a PDF.").Because(err)
}

func pdfFacts(ctx context.Context, input imaging.Input, reserve imaging.Reserve) (facts imaging.Facts, err error) {
	var refused error
	err = withDocument(ctx, input, func(ctx context.Context, bytes int64) error {
		refused = reserve(ctx, bytes)
		return refused
	}, func(pdf document) error {
		facts = imaging.Facts{Pages: pdf.pages, HasPicture: pdf.pages > 0}
		return nil
	})
	if refused == nil && errors.Is(err, apierror.IllegalTransformation) {
		return imaging.Facts{}, nil
	}
	return facts, err
}

// pdfStill draws a page, counted from 1, and sets the recipe's coordinates to match.
func pdfStill(ctx context.Context, input imaging.Input, number int, recipe *imaging.Recipe, reserve imaging.Reserve) (imaging.Input, error) {
	var still imaging.Input
	var zoomed imaging.Recipe
	err := withDocument(ctx, input, reserve, func(pdf document) error {
		if number > pdf.pages {
			return apierror.InvalidQuery.New(`"page" is %d, but the PDF's page count is %d.`, number, pdf.pages)
		}
		page := requests.Page{ByIndex: &requests.PageByIndex{Document: pdf.handle, Index: number - 1}}
		points, err := pdf.library.GetPageSize(&requests.GetPageSize{Page: page})
		if err != nil {
			return pdfError(err)
		}
		var size image.Point
		size, zoomed = zoomFor(*recipe, nominalSize(points.Width, points.Height))
		drawn, err := pdf.draw(page, size)
		if err != nil {
			return pdfError(err)
		}
		still.File.Close()
		still, err = writePNG(drawn, nil)
		return err
	})
	if err != nil {
		// Closing a nil file does nothing.
		still.File.Close()
		return imaging.Input{}, err
	}
	*recipe = zoomed
	return still, nil
}

// draw returns a page on white, with its annotations. The pixels are in PDFium's
// memory, and are valid only until the next call to it.
func (d document) draw(page requests.Page, size image.Point) (image.Image, error) {
	created, err := d.library.FPDFBitmap_Create(&requests.FPDFBitmap_Create{Width: size.X, Height: size.Y, Alpha: 1})
	if err != nil {
		return nil, err
	}
	const white = 0xFFFFFFFF
	if _, err := d.library.FPDFBitmap_FillRect(&requests.FPDFBitmap_FillRect{Bitmap: created.Bitmap, Width: size.X, Height: size.Y, Color: white}); err != nil {
		return nil, err
	}
	if _, err := d.library.FPDF_RenderPageBitmap(&requests.FPDF_RenderPageBitmap{
		Bitmap: created.Bitmap, Page: page, SizeX: size.X, SizeY: size.Y,
		Flags: enums.FPDF_RENDER_FLAG_ANNOT | enums.FPDF_RENDER_FLAG_REVERSE_BYTE_ORDER | enums.FPDF_RENDER_FLAG_RENDER_LIMITEDIMAGECACHE,
	}); err != nil {
		return nil, err
	}
	pixels, err := d.library.FPDFBitmap_GetBuffer(&requests.FPDFBitmap_GetBuffer{Bitmap: created.Bitmap})
	if err != nil {
		return nil, err
	}
	if len(pixels.Buffer) != 4*size.X*size.Y {
		return nil, errors.New("the page's bitmap has the wrong size")
	}
	return &image.NRGBA{Pix: pixels.Buffer, Stride: 4 * size.X, Rect: image.Rectangle{Max: size}}, nil
}

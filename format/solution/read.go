package solution

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"os"
	"slices"

	"github.com/xmps/xmps/format/nl"
	"github.com/xmps/xmps/internal/text/compress"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
)

// ReadOptions adjust [Read] and [ReadFile]. The zero value is ready.
type ReadOptions struct {
	// Format overrules detection, which goes by the content and then by the name.
	Format Format
	// Name names the input in messages, and its extension helps detection.
	// For ReadFile it defaults to the path.
	Name string
	// Order is what [nl.Write] reported for the model. An [AMPL] file has no names:
	// its values are in this order or, if that is nil, in the model's own.
	Order *nl.Order
	// Partial gives NaN, and no note, to the variables that the file leaves out, unless its format says
	// that they are 0. As the start of a solve, the result is then completed by a search.
	Partial bool
}

// Read reads a solution of m from a stream, compressed or not. Besides each
// [Format], it recognises the files of Cbc, glpsol -w, Gurobi, HiGHS, MIPLIB and SCIP.
//
// Numbers are as the file gives them, unverified. A status that it lacks is
// empty, and an objective or violation NaN. If the file names only some of the
// variables, the others keep the model's start. That, and names which the model
// lacks, are told in Notes.
func Read(ctx context.Context, in io.Reader, m *model.Model, options ReadOptions) (*model.Solution, error) {
	if m == nil {
		return nil, m.Validate()
	}
	s, err := read(source.Reader(ctx, in), m, options)
	if placed, ok := errors.AsType[*source.Error](err); ok {
		placed.File = options.Name
	} else if err != nil {
		err = &source.Error{File: options.Name, Err: err}
	}
	return s, source.Outcome(ctx, err)
}

// ReadFile reads the solution of m in a file, as [Read] does.
func ReadFile(ctx context.Context, path string, m *model.Model, options ReadOptions) (*model.Solution, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	options.Name = cmp.Or(options.Name, path)
	return Read(ctx, f, m, options)
}

func read(in io.Reader, m *model.Model, options ReadOptions) (*model.Solution, error) {
	content, _, err := compress.NewReader(in, 0)
	if err != nil {
		return nil, err
	}
	c, err := chooseCodec(content, options)
	if err != nil {
		return nil, err
	}
	if options.Partial {
		m = startingNowhere(m)
	}
	s, err := c.read(content, m, options)
	if err != nil {
		return nil, err
	}
	if _, err := io.Copy(io.Discard, content); err != nil { // a compressed file's checksum is at the end
		return nil, err
	}
	return s, nil
}

// startingNowhere returns m with NaN as its start, which the variables that a file leaves out then take.
func startingNowhere(m *model.Model) *model.Model {
	open := *m
	open.Variables = slices.Clone(m.Variables)
	for j := range open.Variables {
		open.Variables[j].Start = math.NaN()
	}
	return &open
}

// foreign are the formats that are only read. They have no usual extension, and are known by their content.
var foreign = []codec{
	{matches: looksLikeCbc, read: readCbc},
	{matches: looksLikeGLPK, read: readGLPK},
	{matches: looksLikeHiGHS, read: readHiGHS},
	{matches: looksLikeHiGHSTable, read: readHiGHSTable},
	{matches: looksLikeList, read: readList},
}

// chooseCodec goes by the options, then by the start of the content, then by the name.
func chooseCodec(content *bufio.Reader, options ReadOptions) (codec, error) {
	if options.Format != "" {
		return options.Format.codec()
	}
	const headSize = 4096
	raw, err := content.Peek(headSize)                       // a failure shows again in reading
	head, _ := io.ReadAll(source.Text(bytes.NewReader(raw))) // a character may be cut in two
	head = bytes.TrimSpace(head)
	if len(raw) == 0 && errors.Is(err, io.EOF) {
		return codec{}, source.Errorf("", 1, 0, "the file is empty")
	}
	for _, c := range slices.Concat(foreign, codecs, []codec{{matches: looksLikeBareList, read: readList}}) {
		if c.matches(head) {
			return c, nil
		}
	}
	if f := OfName(options.Name); f != "" {
		return f.codec()
	}
	return codec{}, source.Errorf("", 1, 0, "this is not a solution in any known format (%s, or that of Cbc, glpsol -w, Gurobi, HiGHS, MIPLIB or SCIP)", extensions())
}

package format

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/xmps/xmps/format/internal/lp"
	"github.com/xmps/xmps/format/internal/mps"
	"github.com/xmps/xmps/format/internal/mpsc"
	"github.com/xmps/xmps/format/internal/osil"
	"github.com/xmps/xmps/format/internal/smps"
	"github.com/xmps/xmps/format/lpfml"
	"github.com/xmps/xmps/format/nl"
	"github.com/xmps/xmps/internal/text/compress"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
)

// ReadOptions adjust [Read] and [ReadFile]. The zero value is ready.
type ReadOptions struct {
	// Format overrules detection. Any format of the MPS family reads all of them.
	Format Format
	// Name names the input in messages, and its extension helps detection.
	// For ReadFile it defaults to the path.
	Name string
	// Warn, if set, hears of each point that other readers take differently, and of what is left out.
	Warn func(error)
	// Strict makes the first warning an error.
	Strict bool
	// Dialect settles the points on which readers of MPS, LP and SMPS disagree.
	Dialect Dialect
	// Parameters set those that a SIF file marks with $-PARAMETER, such as its size.
	Parameters map[string]float64
	// MaxBytes limits a file's size once expanded. With 0 only compressed files
	// have a limit: 1 GiB, and 200 times their own size.
	MaxBytes int64
	// MaxEntries limits what runs in XML, scenarios in SMPS, and the sets and loops of a Mod file expand to.
	// 0 means each format's default.
	MaxEntries int
	// Data are read after a model in the format Mod. With any other format they are an error.
	Data []Data
}

// Read reads a model from a stream, and tells its format. It loads no code, and
// opens no file but those that the options name.
func Read(ctx context.Context, in io.Reader, options ReadOptions) (*model.Model, Format, error) {
	r := reading{options: options}
	return r.run(ctx, in)
}

// ReadFile reads the model in a file, and tells its format. It also reads the
// files beside it that belong to it: NAME.row and NAME.col for NAME.nl, and
// NAME.tim and NAME.sto for NAME.cor. A Mod file may name others in its folder or below.
func ReadFile(ctx context.Context, path string, options ReadOptions) (*model.Model, Format, error) {
	options.Name = cmp.Or(options.Name, path)
	r := reading{options: options, path: path}
	f, err := r.open(path)
	defer func() {
		for _, f := range r.files {
			f.Close()
		}
	}()
	if err != nil {
		return nil, "", err
	}
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
		r.size = info.Size()
	}
	return r.run(ctx, f)
}

// reading is one call of Read or ReadFile.
type reading struct {
	guard
	options ReadOptions
	path    string // empty for a stream
	size    int64
	found   Format // a reader may correct it
	files   []*os.File
}

func (r *reading) open(path string) (*os.File, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, &Error{File: path, Err: fmt.Errorf("%w%s", errors.Unwrap(err), suggestFile(path, err))}
	}
	r.files = append(r.files, f)
	if info, err := f.Stat(); err == nil && info.IsDir() {
		return nil, source.Errorf(path, 0, 0, "this is a folder, not a file")
	}
	return f, nil
}

// suggestFile looks for the file that a missing one's name misspells or cuts short.
func suggestFile(path string, err error) string {
	if !errors.Is(err, fs.ErrNotExist) {
		return ""
	}
	folder, base := filepath.Split(path)
	entries, _ := os.ReadDir(cmp.Or(folder, ".")) // without a listing there is just no suggestion
	var candidates []string
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), base+".") && OfName(entry.Name()) != "" {
			return fmt.Sprintf("; did you mean %q?", entry.Name())
		}
		candidates = append(candidates, entry.Name())
	}
	return source.Suggest(base, candidates)
}

func (r *reading) run(ctx context.Context, in io.Reader) (*model.Model, Format, error) {
	r.guard = guard{ctx: ctx, file: r.options.Name, strict: r.options.Strict, forward: r.options.Warn}
	m, f, err := r.read(in)
	if err = r.outcome(err); err != nil {
		return nil, "", err
	}
	return m, f, nil
}

func (r *reading) read(in io.Reader) (*model.Model, Format, error) {
	content, compressed, err := compress.NewSizedReader(source.Reader(r.ctx, in), r.size, r.options.MaxBytes)
	if err != nil {
		return nil, "", &Error{File: r.file, Line: 1, Err: err}
	}
	if compressed {
		r.size = 0
	}
	if r.found, err = r.formatOf(content); err != nil {
		return nil, "", err
	}
	if len(r.options.Data) > 0 && r.found != Mod {
		return nil, "", fmt.Errorf("data files go with a model in the AMPL language, and this is %s", r.found.Title())
	}
	m, err := r.found.entry().read(r, content)
	if err == nil && len(r.options.Parameters) > 0 && r.found != SIF {
		r.warn(fmt.Errorf("the parameters are ignored: they are for SIF, and this is %s", r.found.Title()))
	}
	if err == nil && compressed {
		_, err = io.Copy(io.Discard, content) // the checksum is at the end
	}
	return m, r.found, err
}

func (r *reading) formatOf(content *bufio.Reader) (Format, error) {
	if r.options.Format != "" {
		return Parse(string(r.options.Format))
	}
	head, readErr := content.Peek(content.Size())
	f, err := detect(head, r.options.Name)
	if err == nil {
		return f, nil // the reader will meet any read error at its line
	}
	if readErr != nil && !errors.Is(readErr, io.EOF) {
		err = readErr
	}
	return "", &Error{File: r.file, Line: 1, Err: err}
}

func readsMPS(expected mps.Variant) readFunc {
	return func(r *reading, in io.Reader) (*model.Model, error) {
		m, variant, err := mps.Read(r.ctx, in, mps.ReadOptions{File: r.file, Warn: r.warn, Variant: expected, Dialect: r.options.Dialect.rules, Size: r.size})
		r.found = variants[variant]
		return m, err
	}
}

func (r *reading) readMPSC(in io.Reader) (*model.Model, error) {
	return mpsc.Read(r.ctx, in, mps.ReadOptions{File: r.file, Warn: r.warn, Dialect: r.options.Dialect.rules})
}

func (r *reading) readLP(in io.Reader) (*model.Model, error) {
	return lp.Read(r.ctx, in, lp.ReadOptions{File: r.file, Warn: r.warn, Dialect: r.options.Dialect.rules, Size: r.size})
}

func (r *reading) readOSiL(in io.Reader) (*model.Model, error) {
	return osil.Read(in, osil.ReadOptions{File: r.file, Warn: r.warn, MaxEntries: r.options.MaxEntries})
}

func (r *reading) readLPFML(in io.Reader) (*model.Model, error) {
	return lpfml.Read(r.ctx, in, lpfml.ReadOptions{Name: r.file, Warn: r.warn, MaxEntries: r.options.MaxEntries})
}

func (r *reading) readSMPS(core io.Reader) (*model.Model, error) {
	const coreAlone = "--from mps reads the core file alone"
	if r.path == "" {
		return nil, errors.New("SMPS takes three files, and a stream holds only one; convert it to mps first; " + coreAlone)
	}
	packings := append([]string{""}, compress.Extensions()...)
	time, timePath, err := r.companion(packings, timeExtensions...)
	if err != nil {
		return nil, err
	}
	stoch, stochPath, err := r.companion(packings, stochExtensions...)
	switch {
	case err != nil:
		return nil, err
	case time == nil:
		return nil, fmt.Errorf("the time file %s.tim is missing; %s", stem(r.path), coreAlone)
	case stoch == nil:
		return nil, fmt.Errorf("the stoch file %s.sto is missing; %s", stem(r.path), coreAlone)
	}
	return smps.Read(r.ctx, core, time, stoch, smps.ReadOptions{
		File: r.file, TimeFile: timePath, StochFile: stochPath, Warn: r.warn, Dialect: r.options.Dialect.rules, MaxEntries: r.options.MaxEntries,
	})
}

func (r *reading) readNL(in io.Reader) (_ *model.Model, err error) {
	options := nl.ReadOptions{Name: r.file, Warn: r.warn, Size: r.size}
	// Each place to look costs as much as reading a small model.
	packings := []string{""}
	if packing := r.path[len(compress.Trim(r.path)):]; packing != "" {
		packings = append(packings, packing)
	}
	if options.RowNames, _, err = r.companion(packings, ".row"); err != nil {
		return nil, err
	}
	if options.ColumnNames, _, err = r.companion(packings, ".col"); err != nil {
		return nil, err
	}
	return nl.Read(r.ctx, in, options)
}

// companion opens the file beside the input that has one of the extensions, and
// after it one of the packings. It returns nil if there is none.
func (r *reading) companion(packings []string, extensions ...string) (content io.Reader, path string, err error) {
	if r.path == "" {
		return nil, "", nil
	}
	for _, packing := range packings {
		for _, extension := range extensions {
			path := stem(r.path) + extension + packing
			if info, err := os.Stat(path); err != nil || info.IsDir() {
				continue
			}
			f, err := r.open(path)
			if err != nil {
				return nil, "", err
			}
			if content, _, err = compress.NewReader(source.Reader(r.ctx, f), r.options.MaxBytes); err != nil {
				return nil, "", &Error{File: path, Line: 1, Err: err}
			}
			return content, path, nil
		}
	}
	return nil, "", nil
}

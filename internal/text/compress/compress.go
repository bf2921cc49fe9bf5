// Package compress reads and writes gzip, bzip2, xz and zstd streams.
package compress

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	bzip2writer "github.com/dsnet/compress/bzip2"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/xmps/xmps/internal/text/source"
)

type codec struct {
	name       string
	extensions []string
	starts     func(head []byte) bool
	reader     func(io.Reader) (io.Reader, error)
	writer     func(io.Writer) (io.WriteCloser, error)
}

func magic(prefix string) func([]byte) bool {
	return func(head []byte) bool { return bytes.HasPrefix(head, []byte(prefix)) }
}

var codecs = []codec{
	{
		"gzip", []string{".gz"}, magic("\x1f\x8b"),
		func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) },
		func(w io.Writer) (io.WriteCloser, error) { return gzip.NewWriter(w), nil },
	},
	{
		"bzip2", []string{".bz2"},
		func(head []byte) bool {
			return len(head) > 4 && string(head[:3]) == "BZh" && head[3] >= '1' && head[3] <= '9' && (head[4] == 0x31 || head[4] == 0x17)
		},
		func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil },
		func(w io.Writer) (io.WriteCloser, error) {
			return bzip2writer.NewWriter(w, &bzip2writer.WriterConfig{Level: bzip2writer.BestCompression})
		},
	},
	{
		"xz", []string{".xz"}, magic("\xfd7zXZ\x00"),
		newXZReader,
		func(w io.Writer) (io.WriteCloser, error) { return xz.NewWriter(w) },
	},
	{
		"zstd", []string{".zst", ".zstd"},
		func(head []byte) bool { // a frame, or the skippable one that pzstd puts first
			return magic("\x28\xb5\x2f\xfd")(head) || magic("\x50\x2a\x4d\x18")(head)
		},
		// With a concurrency of one, neither side starts goroutines that would need closing.
		func(r io.Reader) (io.Reader, error) { return zstd.NewReader(r, zstd.WithDecoderConcurrency(1)) },
		func(w io.Writer) (io.WriteCloser, error) { return zstd.NewWriter(w, zstd.WithEncoderConcurrency(1)) },
	},
}

func codecOf(path string) *codec {
	for k, c := range codecs {
		for _, extension := range c.extensions {
			if strings.EqualFold(filepath.Ext(path), extension) {
				return &codecs[k]
			}
		}
	}
	return nil
}

// Extensions returns the usual extension of each kind of compression.
func Extensions() []string {
	var list []string
	for _, c := range codecs {
		list = append(list, c.extensions[0])
	}
	return list
}

// Trim returns path without an extension that means compression.
func Trim(path string) string {
	if codecOf(path) != nil {
		return strings.TrimSuffix(path, filepath.Ext(path))
	}
	return path
}

// Write hands fill a writer that compresses into w as path's extension asks, if it does.
func Write(w io.Writer, path string, fill func(io.Writer) error) error {
	c := codecOf(path)
	if c == nil {
		return fill(w)
	}
	packer, err := c.writer(w)
	if err != nil {
		return err
	}
	if err := fill(packer); err != nil {
		return err
	}
	return packer.Close()
}

// Without a limit from the caller, compressed data may expand to freeExpansion
// bytes and mostRatio times its own size. Models compress by 5 to 50.
const (
	freeExpansion = 1 << 30
	mostRatio     = 200
	// mostLayers allows for a download that was compressed once more on the way.
	mostLayers = 2
)

// NewReader returns the content of r, expanded if it starts like compressed
// data, and tells whether it did. Reading fails past limit bytes; 0 limits only
// the expansion, to 1 GiB and 200 times the compressed size.
func NewReader(r io.Reader, limit int64) (content *bufio.Reader, compressed bool, err error) {
	return NewSizedReader(r, 0, limit)
}

// NewSizedReader is [NewReader] for an input whose size is known, unless that is 0. A whole
// buffer is most of the memory that reading a small model touches.
func NewSizedReader(r io.Reader, size, limit int64) (content *bufio.Reader, compressed bool, err error) {
	const bufferSize, spare = 32 << 10, 1 << 10
	packed := &counter{r: r}
	content = bufio.NewReaderSize(packed, int(min(bufferSize, cmp.Or(size, bufferSize)+spare)))
	for layer := 0; ; layer++ {
		head, err := content.Peek(6)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, false, err
		}
		k := 0
		for k < len(codecs) && !codecs[k].starts(head) {
			k++
		}
		if k == len(codecs) {
			break
		}
		if layer == mostLayers {
			return nil, false, fmt.Errorf("the file is compressed more than %d times over, next with %s; expand it first", mostLayers, codecs[k].name)
		}
		expanded, err := codecs[k].reader(content)
		if err != nil {
			return nil, false, packed.explain(codecs[k].name, err)
		}
		compressed = true
		content = bufio.NewReaderSize(&counter{r: expanded, limit: limit, packed: packed, codec: codecs[k].name}, bufferSize)
	}
	if !compressed {
		packed.limit = limit
	}
	return content, compressed, refuseArchive(content)
}

// refuseArchive names the containers that are not read. A tar archive holds its files' text, and would pass for one.
func refuseArchive(content *bufio.Reader) error {
	const tarMagicAt, tarHeader = 257, 512
	head, _ := content.Peek(tarHeader) // a failure shows again in reading
	if len(head) == tarHeader && bytes.HasPrefix(head[tarMagicAt:], []byte("ustar")) && bytes.IndexByte(head, 0) >= 0 {
		return errors.New("this is a tar archive; unpack the file from it")
	}
	for start, name := range map[string]string{"7z\xbc\xaf\x27\x1c": "7-Zip", "Rar!\x1a\x07": "RAR", "\x1f\x9d": "compress (.Z)", "\x04\x22\x4d\x18": "LZ4"} {
		if magic(start)(head) {
			return fmt.Errorf("the file is packed with %s, which is not read; unpack it first", name)
		}
	}
	return nil
}

// counter counts bytes, stops at the limit, and repeats its first error for ever.
type counter struct {
	r            io.Reader
	count, limit int64
	err          error
	// For expanded data: the counter of the input, and the kind of compression.
	packed *counter
	codec  string
}

func (c *counter) Read(p []byte) (n int, err error) {
	if c.err == nil {
		n, c.err = c.r.Read(p)
		c.count += int64(n)
		if c.packed != nil && c.err != nil && !errors.Is(c.err, io.EOF) {
			c.err = c.packed.explain(c.codec, c.err)
		}
	}
	limit := c.limit
	if limit == 0 && c.packed != nil {
		limit = freeExpansion + mostRatio*c.packed.count
	}
	if limit > 0 && c.count > limit {
		n, c.err = 0, fmt.Errorf("%w: it has more than %d bytes once expanded; --max-bytes raises the limit", source.ErrTooLarge, limit)
	}
	return n, c.err
}

// explain says why the data from c could not be expanded.
func (c *counter) explain(codec string, err error) error {
	switch {
	case c.err != nil && !errors.Is(c.err, io.EOF):
		return c.err
	case errors.Is(err, source.ErrTooLarge):
		return err
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return fmt.Errorf("the %s data is cut short", codec)
	}
	return fmt.Errorf("the %s data is damaged: %w", codec, err)
}

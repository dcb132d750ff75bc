package table

import (
	"io"
	"path"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/input/table/arrowfile"
	"github.com/kstar/kstar/internal/input/table/parquetfile"
	"github.com/kstar/kstar/internal/input/table/workbook"
	"github.com/kstar/kstar/internal/storage"
)

// format is a file's format, as messages name it. It is "" for a file with no content.
type format string

const (
	formatParquet format = "Parquet"
	formatArrow   format = "Arrow"
	formatText    format = "text"
	formatJSON    format = "JSON Lines"
	formatExcel   format = "Excel"
)

// formatOf goes by the first bytes, and by the name where they are those of no binary format.
func formatOf(r io.ReaderAt, info storage.Info) format {
	var buffer [8]byte
	n, _ := r.ReadAt(buffer[:], 0) // a short file is text, and the handle keeps any failure
	head, extension := string(buffer[:n]), strings.ToLower(path.Ext(info.Path))
	switch {
	case strings.HasPrefix(head, parquetfile.Magic) && n > 4 && isControl(head[4]):
		return formatParquet
	case strings.HasPrefix(head, parquetfile.EncryptedMagic) && endsIn(r, info.Size, parquetfile.EncryptedMagic):
		return formatParquet
	case strings.HasPrefix(head, workbook.Magic):
		return formatExcel
	case head == arrowfile.FileMagic || strings.HasPrefix(head, arrowfile.StreamMagic):
		return formatArrow
	case extension == ".parquet":
		return formatParquet
	case slices.Contains([]string{".arrow", ".arrows", ".ipc"}, extension):
		return formatArrow
	}
	return formatText
}

// isControl reports whether a byte has no place in text.
func isControl(c byte) bool { return c < ' ' && c != '\t' && c != '\r' && c != '\n' }

func endsIn(r io.ReaderAt, size int64, magic string) bool {
	tail := make([]byte, len(magic))
	n, _ := r.ReadAt(tail, size-int64(len(magic))) // the handle keeps any failure
	return string(tail[:n]) == magic
}

package deltalog

import (
	"bytes"
	"context"
	"encoding/ascii85"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"strings"

	"github.com/RoaringBitmap/roaring/v2/roaring64"
	"github.com/google/uuid"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/storage"
)

// Vector locates a deletion vector: the set of a data file's rows that are no longer in the table. It
// travels by gob. The zero Vector stands for none.
type Vector struct {
	// Path is the file that holds the set at Offset. If it is "", then Inline holds it.
	Path   string
	Offset int64
	Inline string
	// Bytes is the size of the stored set, and Rows the number of rows in it.
	Bytes, Rows int64
}

// descriptor is a deletion vector as the log gives it. A null is the zero descriptor.
type descriptor struct {
	StorageType    string `json:"storageType"`
	PathOrInlineDv string `json:"pathOrInlineDv"`
	Offset         int64  `json:"offset"`
	SizeInBytes    int64  `json:"sizeInBytes"`
	Cardinality    int64  `json:"cardinality"`
}

// sameAs reports whether two descriptors name one vector.
func (d descriptor) sameAs(other descriptor) bool {
	return d.StorageType == other.StorageType && d.PathOrInlineDv == other.PathOrInlineDv && d.Offset == other.Offset
}

// resolve finds the vector of a table in a folder.
func (d descriptor) resolve(root string) (v Vector, err error) {
	v = Vector{Offset: d.Offset, Bytes: d.SizeInBytes, Rows: d.Cardinality}
	switch {
	case d == descriptor{}:
	case d.SizeInBytes <= 0 || d.Cardinality < 0 || d.Offset < 0:
		err = errors.New("its size or offset is wrong")
	case d.StorageType == "i":
		var data []byte
		data, err = decodeZ85(d.PathOrInlineDv)
		v.Inline = string(data[:min(int64(len(data)), d.SizeInBytes)]) // The rest is padding.
	case d.StorageType == "u":
		v.Path, err = pathOfID(root, d.PathOrInlineDv)
	case d.StorageType == "p":
		v.Path, err = locate(root, d.PathOrInlineDv)
	default:
		err = fmt.Errorf("it is stored in an unknown way (%.20q)", d.StorageType)
	}
	return v, err
}

// pathOfID returns the file that a folder's name and an encoded UUID stand for. The name may be empty.
func pathOfID(root, text string) (string, error) {
	const idLength = 20
	at := max(len(text)-idLength, 0)
	data, err := decodeZ85(text[at:])
	if err != nil {
		return "", err
	}
	id, err := uuid.FromBytes(data)
	return storage.Join(root, text[:at], "deletion_vector_"+id.String()+".bin"), err
}

// decodeZ85 decodes ZeroMQ's base 85, which is Ascii85 in another alphabet.
func decodeZ85(text string) ([]byte, error) {
	const alphabet = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#"
	digits := []byte(text)
	for i, c := range digits {
		digit := strings.IndexByte(alphabet, c)
		if digit < 0 || len(digits)%5 != 0 {
			return nil, errors.New("it is not in base 85")
		}
		digits[i] = '!' + byte(digit)
	}
	return io.ReadAll(ascii85.NewDecoder(bytes.NewReader(digits)))
}

// Load returns the deleted rows, by their numbers from 0, of a data file that has the given number of rows.
func (v Vector) Load(ctx context.Context, dataFile string, rows int64) (*roaring64.Bitmap, error) {
	refuse := func(cause error) error {
		place := v.Path
		if place == "" {
			place = "the log"
		}
		return fault.Invalid("the deletion vector of %s, in %s, cannot be read: %w; "+
			"copy the whole Delta table again, or export it to plain Parquet", dataFile, place, cause)
	}
	data := []byte(v.Inline)
	if v.Path != "" {
		framed, err := v.readFrame(ctx)
		if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
			return nil, refuse(err)
		}
		if err != nil {
			return nil, err
		}
		if data, err = v.unframe(framed); err != nil {
			return nil, refuse(err)
		}
	}
	deleted, err := parseBitmap(data)
	switch {
	case err != nil:
		return nil, refuse(err)
	case deleted.GetCardinality() != uint64(v.Rows):
		return nil, refuse(fmt.Errorf("it has %d rows, and the log says %d", deleted.GetCardinality(), v.Rows))
	case !deleted.IsEmpty() && deleted.Maximum() >= uint64(rows):
		return nil, refuse(fmt.Errorf("it deletes a row past the file's %d", rows))
	}
	return deleted, nil
}

// frameBytes counts the length before a vector in a file and the checksum after it.
const frameBytes = 8

// readFrame returns the vector with its length and checksum, or nothing if the file ends before they do.
func (v Vector) readFrame(ctx context.Context) ([]byte, error) {
	info, err := storage.Stat(ctx, v.Path)
	if err != nil || v.Offset > info.Size || v.Bytes > info.Size-v.Offset-frameBytes {
		return nil, err
	}
	file, err := storage.Open(ctx, v.Path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	framed := make([]byte, v.Bytes+frameBytes)
	if n, err := file.ReadAt(framed, v.Offset); n < len(framed) {
		return nil, fmt.Errorf("reading %s: %w", v.Path, err)
	}
	return framed, nil
}

func (v Vector) unframe(framed []byte) ([]byte, error) {
	if len(framed) == 0 {
		return nil, errors.New("the file is cut short")
	}
	data, checksum := framed[4:len(framed)-4], binary.BigEndian.Uint32(framed[len(framed)-4:])
	if int64(binary.BigEndian.Uint32(framed)) != v.Bytes || crc32.ChecksumIEEE(data) != checksum {
		return nil, errors.New("it does not match its length or its checksum")
	}
	return data, nil
}

// portableMagic precedes a 64-bit Roaring bitmap in the portable format.
const portableMagic = 1681511377

func parseBitmap(data []byte) (*roaring64.Bitmap, error) {
	if len(data) < 12 || binary.LittleEndian.Uint32(data) != portableMagic {
		return nil, errors.New("it is no Roaring bitmap in the portable format")
	}
	// The library allocates for as many 32-bit bitmaps as the data claim. Each takes 12 bytes or more.
	if binary.LittleEndian.Uint64(data[4:]) > uint64(len(data)/12) {
		return nil, errors.New("its bitmap is cut short")
	}
	bitmap := roaring64.New()
	if err := bitmap.UnmarshalBinary(data[4:]); err != nil {
		return nil, err
	}
	return bitmap, bitmap.Validate()
}

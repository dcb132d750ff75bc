// Package manifest is the list of a result's files, with the checksums by which they are checked when
// they are read back.
package manifest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/schemas"
)

// Name is the manifest's file. Warehouse loaders skip a name that begins with an underscore.
const Name = "_manifest.json"

// Manifest is the contents of that file. Its names are relative to its folder, with slashes.
type Manifest struct {
	FormatVersion int      `json:"format_version"`
	Files         []string `json:"files"`
	// Checksums is empty in the results of releases 1 and 2.
	Checksums map[string]Checksum `json:"crc32c,omitempty"`
}

// Checksum is a file's CRC-32C, in eight hexadecimal digits.
type Checksum string

// FromCRC returns the checksum of a file whose CRC-32C is known.
func FromCRC(crc uint32) Checksum { return Checksum(fmt.Sprintf("%08x", crc)) }

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Sum returns the checksum of a file's contents.
func Sum(data []byte) Checksum { return FromCRC(crc32.Checksum(data, castagnoli)) }

// Read reads the manifest in a folder. It is empty if there is none.
func Read(ctx context.Context, dir string) (m Manifest, err error) {
	file := storage.Join(dir, Name)
	text, err := storage.ReadFile(ctx, file)
	if errors.Is(err, fs.ErrNotExist) {
		return m, nil
	}
	if err != nil {
		return m, err
	}
	if !json.Valid(text) {
		return m, fault.Invalid("%s is damaged: restore it, or remove it to read the result without its checksums", file)
	}
	if err := results.CheckVersion(text, file, schemas.FormatVersion); err != nil {
		return m, err
	}
	if json.Unmarshal(text, &m) != nil { // Other tools write a file of this name too.
		return Manifest{}, nil
	}
	return m, nil
}

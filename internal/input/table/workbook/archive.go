package workbook

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"
)

// A zip archive can expand a thousandfold, and XML takes more memory still once it is parsed. These limits keep
// the time and the memory that a workbook takes in proportion to its size. Tables expand some 5 to 30 times.
const (
	maxSheetBytes = 16 << 30
	maxTextsBytes = 1 << 30
	// All that is read may be maxExpansion times the size of the file, and the shared strings, which are
	// held in memory, maxTextsExpansion times. Any file may expand to freeBytes.
	maxExpansion      = 300
	maxTextsExpansion = 100
	freeBytes         = 16 << 20
	// maxPartWeight bounds a part that is parsed whole, such as the styles. See [stream.allow].
	maxPartWeight = 64 << 20
)

// limitError tells of a workbook that is over a limit, and need not be damaged.
type limitError string

func (e limitError) Error() string { return string(e) + "; save the table as CSV or Parquet" }

func overLimit(format string, args ...any) error { return limitError(fmt.Sprintf(format, args...)) }

// unreadable words a failure to read the archive or its XML.
func unreadable(cause error) error {
	if errors.As(cause, new(limitError)) {
		return cause
	}
	return fmt.Errorf("it is a damaged or incomplete Excel workbook (%w); copy it again, "+
		"or save the table as CSV or Parquet", cause)
}

// archive holds the parts of a workbook, which are files of XML.
type archive struct {
	parts map[string]*zip.File
	// size is that of the file, and expanded that of the parts opened so far.
	size, expanded uint64
}

func openArchive(r io.ReaderAt, size int64) (*archive, error) {
	zipped, err := zip.NewReader(r, size)
	if err != nil {
		return nil, unreadable(err)
	}
	a := &archive{parts: map[string]*zip.File{}, size: uint64(size)}
	for _, file := range zipped.File {
		a.parts[partKey(file.Name)] = file
	}
	return a, nil
}

func partKey(name string) string {
	return strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(name, `\`, "/"), "/"))
}

// open returns a part's XML, which needs no closing. It may have limit bytes, and be expansion times the size of
// the file. The zip reader holds a part to its stated size, and verifies its checksum at its end.
func (a *archive) open(name string, limit, expansion uint64) (*stream, error) {
	file := a.parts[partKey(name)]
	if file == nil {
		return nil, unreadable(fmt.Errorf("it lacks %q", name))
	}
	size := file.UncompressedSize64
	a.expanded += size
	switch {
	case size > limit:
		return nil, overLimit("its part %q is over the limit of %d MiB", name, limit>>20)
	case size > max(freeBytes, expansion*a.size):
		return nil, overLimit("its part %q expands to %d MiB, over the limit of %d times the file's size",
			name, size>>20, expansion)
	case a.expanded > max(freeBytes, maxExpansion*a.size):
		return nil, overLimit("its parts expand to more than the limit of %d times the file's size", maxExpansion)
	}
	content, err := file.Open()
	if err != nil {
		return nil, unreadable(err)
	}
	return newStream(name, content), nil
}

// unmarshal reads a whole part. It does nothing if the name is "".
func (a *archive) unmarshal(name string, into any) error {
	if name == "" {
		return nil
	}
	part, err := a.open(name, maxPartWeight, maxExpansion)
	if err != nil {
		return err
	}
	part.allow(maxPartWeight)
	if err := part.decoder.Decode(into); err != nil {
		return unreadable(err)
	}
	if _, err := io.Copy(io.Discard, part.content); err != nil {
		return unreadable(err)
	}
	return nil
}

// relation points from one part to another.
type relation struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"`
	Target string `xml:"Target,attr"`
}

func (r relation) is(kind string) bool { return path.Base(r.Type) == kind }

type relations []relation

// relations returns those of a part, or for "" those of the whole archive.
func (a *archive) relations(part string) (relations, error) {
	folder, base := path.Split(part)
	name := folder + "_rels/" + base + ".rels"
	if a.parts[partKey(name)] == nil {
		return nil, nil
	}
	var list struct{ Relationship relations }
	if err := a.unmarshal(name, &list); err != nil {
		return nil, err
	}
	for i, r := range list.Relationship {
		if !path.IsAbs(r.Target) {
			list.Relationship[i].Target = path.Join(folder, r.Target)
		}
	}
	return list.Relationship, nil
}

// target returns the part of some kind, or "".
func (all relations) target(kind string) string {
	for _, r := range all {
		if r.is(kind) {
			return r.Target
		}
	}
	return ""
}

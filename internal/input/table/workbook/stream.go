package workbook

import (
	"encoding/xml"
	"io"
)

const (
	// maxTokenBytes bounds a tag or a run of text. The 32,767 characters that Excel allows in a cell take less.
	maxTokenBytes = 1 << 20
	maxDepth      = 64
	// maxCellWeight bounds a cell or a shared string, with all its runs of text.
	maxCellWeight = 8 << 20
	// elementWeight is about the memory that an element takes beyond its bytes, once it is parsed.
	elementWeight = 64
)

// stream is the XML of one part. It stands on both sides of the tokenizer, to bound what encoding/xml does not:
// the size of a token, the depth of nesting, and how much is decoded into one value.
type stream struct {
	// decoder reads the tokens of the stream, and checks that they nest.
	decoder *xml.Decoder

	name              string
	content           io.Reader
	tokenizer         *xml.Decoder
	tokenBytes, depth int
	weight, allowed   int
}

func newStream(name string, content io.Reader) *stream {
	s := &stream{name: name, content: content}
	s.tokenizer, s.decoder = xml.NewDecoder(s), xml.NewTokenDecoder(s)
	return s
}

// allow bounds the weight of what is read from now on, which is its bytes and elementWeight for each element.
func (s *stream) allow(weight int) { s.weight, s.allowed = 0, weight }

// Read feeds the tokenizer.
func (s *stream) Read(p []byte) (int, error) {
	if s.tokenBytes > maxTokenBytes {
		return 0, overLimit("its part %q has a text or a tag over the limit of %d MiB", s.name, maxTokenBytes>>20)
	}
	n, err := s.content.Read(p)
	s.tokenBytes += n
	s.weight += n
	return n, err
}

// Token feeds the decoder.
func (s *stream) Token() (xml.Token, error) {
	s.tokenBytes = 0
	token, err := s.tokenizer.RawToken()
	switch token.(type) {
	case xml.StartElement:
		s.depth++
		s.weight += elementWeight
	case xml.EndElement:
		s.depth--
	}
	switch {
	case s.depth > maxDepth:
		return nil, overLimit("its part %q nests deeper than the limit of %d", s.name, maxDepth)
	case s.weight > s.allowed:
		return nil, overLimit("its part %q has an element that takes more than the limit of %d MiB",
			s.name, s.allowed>>20)
	}
	return token, err
}

// next returns the next token, or nil at the end. If that starts a cell or a shared string, the caller may
// decode the rest of it.
func (s *stream) next() (xml.Token, error) {
	s.allow(maxCellWeight)
	token, err := s.decoder.Token()
	if err == io.EOF { //nolint:errorlint // The decoder returns it bare, and only outside every element.
		return nil, nil
	}
	return token, err
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

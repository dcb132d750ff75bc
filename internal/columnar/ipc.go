package columnar

import (
	"bytes"
	"encoding/binary"
	"io"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// WriteIPC writes batches of one schema as a whole Arrow IPC stream.
func WriteIPC(w io.Writer, batches ...arrow.Record) error {
	stream := ipc.NewWriter(w, ipc.WithSchema(batches[0].Schema()), ipc.WithAllocator(Memory))
	for _, batch := range batches {
		if err := stream.Write(batch); err != nil {
			return err
		}
	}
	return stream.Close()
}

// EncodeIPC returns what [WriteIPC] would write.
func EncodeIPC(batch arrow.Record) ([]byte, error) {
	var data bytes.Buffer
	err := WriteIPC(&data, batch)
	return data.Bytes(), err
}

// DecodeIPC reverses [EncodeIPC]. The batch shares no memory with data, which must be known to be whole,
// since Arrow trusts the lengths in it.
func DecodeIPC(data []byte) (arrow.Record, error) {
	stream, err := ipc.NewReaderFromMessageReader(&messages{data}, ipc.WithAllocator(Memory))
	if err != nil {
		return nil, err
	}
	return stream.Read()
}

// SameSchema reports whether two streams begin with the same schema.
func SameSchema(a, b []byte) bool { return bytes.Equal((&messages{a}).head(), (&messages{b}).head()) }

// messages cuts up a stream that is in memory. Arrow's own reader would copy each message once more.
type messages struct{ rest []byte }

func (m *messages) Message() (*ipc.Message, error) {
	head := memory.NewBufferBytes(m.head())
	if head.Len() == 0 {
		return nil, io.EOF
	}
	size := ipc.NewMessage(head, memory.NewBufferBytes(nil)).BodyLen()
	return ipc.NewMessage(head, memory.NewBufferBytes(m.next(size))), nil
}

// head returns what a message says of itself, which comes after a marker and its length.
func (m *messages) head() []byte { return m.next(int64(binary.LittleEndian.Uint32(m.next(8)[4:]))) }

func (m *messages) next(size int64) (taken []byte) {
	taken, m.rest = m.rest[:size], m.rest[size:]
	return taken
}

func (*messages) Retain()  {}
func (*messages) Release() {}

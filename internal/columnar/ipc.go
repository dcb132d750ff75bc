package columnar

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// WriteIPC writes a batch as a whole Arrow IPC stream.
func WriteIPC(w io.Writer, batch arrow.Record) error {
	stream := ipc.NewWriter(w, ipc.WithSchema(batch.Schema()), ipc.WithAllocator(Memory))
	return errors.Join(stream.Write(batch), stream.Close())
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

// messages cuts up a stream that is in memory. Arrow's own reader would copy each message once more.
type messages struct{ rest []byte }

func (m *messages) Message() (*ipc.Message, error) {
	const marker = 4
	m.next(marker)
	size := binary.LittleEndian.Uint32(m.next(4).Bytes())
	if size == 0 {
		return nil, io.EOF
	}
	head := m.next(int64(size))
	return ipc.NewMessage(head, m.next(ipc.NewMessage(head, m.next(0)).BodyLen())), nil
}

func (m *messages) next(size int64) *memory.Buffer {
	taken := m.rest[:size]
	m.rest = m.rest[size:]
	return memory.NewBufferBytes(taken)
}

func (*messages) Retain()  {}
func (*messages) Release() {}

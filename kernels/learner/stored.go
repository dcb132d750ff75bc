package learner

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kstar/kstar/kernels/internal/linear"
	"github.com/kstar/kstar/kernels/internal/tree"
)

// storedVersion is the version of both stored forms. Users keep them, so every later release must
// read this one.
const storedVersion = 1

var errDamaged = errors.New("learner: the stored form is damaged")

func checkVersion(version int) error {
	if version != storedVersion {
		return fmt.Errorf("learner: the stored form has version %d, and this release reads version %d", version, storedVersion)
	}
	return nil
}

type storedEncoder struct {
	Version int             `json:"version"`
	Columns []encodedColumn `json:"columns"`
}

// MarshalBinary returns the encoder as JSON.
func (e *Encoder) MarshalBinary() ([]byte, error) {
	return json.Marshal(storedEncoder{storedVersion, e.columns})
}

// UnmarshalBinary reads and checks what MarshalBinary wrote.
func (e *Encoder) UnmarshalBinary(data []byte) error {
	var stored storedEncoder
	if json.Unmarshal(data, &stored) != nil {
		return errDamaged
	}
	for _, c := range stored.Columns {
		bins := len(c.Edges) + 2
		if c.Categorical {
			bins = len(c.Levels) + 1
		}
		if c.Source < 0 || bins != len(c.Values) || bins > valueBins+1 || int(c.Missing) >= bins || !slices.IsSorted(c.Edges) {
			return errDamaged
		}
	}
	e.columns = stored.Columns
	return checkVersion(stored.Version)
}

// storedModel is the first line of a stored model, in JSON. The trees follow it, grove by grove.
// Each is its count of nodes as a uint32, 8 bytes a node (feature uint16, low, width, next int32),
// and its leaves' values as float32, all little-endian.
type storedModel struct {
	Version  int           `json:"version"`
	Scale    float64       `json:"scale"`
	Logistic bool          `json:"logistic"`
	Arms     []storedArm   `json:"arms"`
	Groves   []storedGrove `json:"groves"`
}

type storedArm struct {
	Origin    float64            `json:"origin"`
	Intercept float64            `json:"intercept"`
	Values    [][]float64        `json:"values"`
	Stack     map[string]float64 `json:"stack"`
}

type storedGrove struct {
	Arm   int `json:"arm"`
	Trees int `json:"trees"`
}

// MarshalBinary returns the model's stored form.
func (m *Model) MarshalBinary() ([]byte, error) {
	header := storedModel{Version: storedVersion, Scale: m.scale, Logistic: m.logistic}
	for arm, table := range m.linear {
		header.Arms = append(header.Arms, storedArm{m.origin[arm], table.Intercept, table.Values, m.stack[arm]})
	}
	for _, g := range m.groves {
		header.Groves = append(header.Groves, storedGrove{g.arm, len(g.trees)})
	}
	data, err := json.Marshal(header)
	data = append(data, '\n')
	for _, g := range m.groves {
		for _, t := range g.trees {
			data = binary.LittleEndian.AppendUint32(data, uint32(len(t.Nodes)))
			for _, node := range t.Nodes {
				data = append(binary.LittleEndian.AppendUint16(data, node.Feature), node.Low, node.Width)
				data = binary.LittleEndian.AppendUint32(data, uint32(node.Next))
			}
			for _, value := range t.Values {
				data = binary.LittleEndian.AppendUint32(data, math.Float32bits(value))
			}
		}
	}
	return data, err
}

// UnmarshalBinary reads and checks what MarshalBinary wrote.
func (m *Model) UnmarshalBinary(data []byte) error {
	line, data, _ := bytes.Cut(data, []byte{'\n'})
	var header storedModel
	if json.Unmarshal(line, &header) != nil || len(header.Arms) == 0 {
		return errDamaged
	}
	if err := checkVersion(header.Version); err != nil {
		return err
	}
	read := Model{scale: header.Scale, logistic: header.Logistic}
	first := header.Arms[0].Values
	for _, arm := range header.Arms {
		if !slices.EqualFunc(arm.Values, first, func(a, b []float64) bool { return len(a) == len(b) }) {
			return errDamaged
		}
		read.origin, read.stack = append(read.origin, arm.Origin), append(read.stack, arm.Stack)
		read.linear = append(read.linear, linear.Table{Intercept: arm.Intercept, Values: arm.Values})
	}
	for _, stored := range header.Groves {
		g, outputs := grove{arm: stored.Arm}, 1
		if g.arm == joint {
			outputs = len(header.Arms)
		} else if g.arm < shared || g.arm >= len(header.Arms) {
			return errDamaged
		}
		for range stored.Trees {
			var t tree.Tree
			if t, data = readTree(data, outputs); !t.Valid(len(first), outputs) {
				return errDamaged
			}
			g.trees = append(g.trees, t)
		}
		read.groves = append(read.groves, g)
	}
	if len(data) > 0 {
		return errDamaged
	}
	*m = read
	return nil
}

// readTree returns an empty tree, which is not valid, if data is too short.
func readTree(data []byte, outputs int) (t tree.Tree, rest []byte) {
	if len(data) < 4 {
		return t, nil
	}
	nodes, data := int64(binary.LittleEndian.Uint32(data)), data[4:]
	values := (nodes/2 + 1) * int64(outputs)
	if int64(len(data)) < 8*nodes+4*values {
		return t, nil
	}
	t.Nodes, t.Values = make([]tree.Node, nodes), make([]float32, values)
	for i := range t.Nodes {
		t.Nodes[i] = tree.Node{Feature: binary.LittleEndian.Uint16(data), Low: data[2], Width: data[3], Next: int32(binary.LittleEndian.Uint32(data[4:]))}
		data = data[8:]
	}
	for i := range t.Values {
		t.Values[i], data = math.Float32frombits(binary.LittleEndian.Uint32(data)), data[4:]
	}
	return t, data
}

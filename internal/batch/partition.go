package batch

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/schemas"
)

// bufferBytes is about how much of the input a task holds before it writes a file.
var bufferBytes = 32 << 20

// chunk is some rows of one experiment: a table.Raw, in a scratch file that holds other experiments' too.
type chunk struct {
	Path         string
	Offset, Size int
	Checksum     uint32
}

// member is one experiment, and where its rows are.
type member struct {
	Label string
	// Name is the form of the label that may stand in a path.
	Name   string
	Rows   int64
	Chunks []chunk
}

// members holds experiments by label. Rows with no label are under "".
type members map[string]*member

// roster lists the experiments by label.
type roster struct {
	Members    []*member
	Unlabelled int64
}

// partitionStage copies the wanted columns to scratch, sorted by experiment.
var partitionStage = schedule.Define(schedule.Stage[partitionInputs, members, roster]{
	Name:   "partition",
	Plan:   func(_ *schedule.Step, in partitionInputs) int { return in.Layout.Source.Splits() },
	Task:   partitionSplit,
	Finish: listExperiments,
})

type partitionInputs struct {
	Input  Input
	Layout *table.Layout
}

func partitionSplit(st *schedule.Step, in partitionInputs, split int) (members, error) {
	found := members{}
	files := 0
	err := in.Layout.Partition(st.Ctx, split, in.Input.columns(), bufferBytes, func(rows map[string]*table.Raw) error {
		if err := checkCount(in.Input.By, rows); err != nil {
			return err
		}
		written, err := putChunks(st, fmt.Sprintf("rows-%06d-%06d", split, files), rows)
		if err != nil {
			return err
		}
		files++
		found.merge(written)
		return checkCount(in.Input.By, found)
	})
	return found, err
}

func putChunks(st *schedule.Step, name string, rows map[string]*table.Raw) (members, error) {
	var data bytes.Buffer
	written := members{}
	for _, label := range slices.Sorted(maps.Keys(rows)) {
		offset := data.Len()
		if err := gob.NewEncoder(&data).Encode(rows[label]); err != nil {
			return nil, err
		}
		c := chunk{Offset: offset, Size: data.Len() - offset, Checksum: crc32.ChecksumIEEE(data.Bytes()[offset:])}
		written[label] = &member{Label: label, Rows: int64(rows[label].Rows), Chunks: []chunk{c}}
	}
	path, err := st.Put(name, data.Bytes())
	for _, m := range written {
		m.Chunks[0].Path = path
	}
	return written, err
}

// load reads a chunk without the rest of its file.
func (c chunk) load(ctx context.Context) (*table.Raw, error) {
	data, err := c.readRange(ctx)
	if err != nil || crc32.ChecksumIEEE(data) != c.Checksum {
		// Reading the whole file says what is wrong with it, and has a rerun rebuild it.
		whole, err := scratch.Get(ctx, c.Path)
		if err != nil {
			return nil, err
		}
		data = whole[c.Offset:][:c.Size]
	}
	var raw table.Raw
	return &raw, gob.NewDecoder(bytes.NewReader(data)).Decode(&raw)
}

func (c chunk) readRange(ctx context.Context) ([]byte, error) {
	file, err := storage.Open(ctx, c.Path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data := make([]byte, c.Size)
	_, err = file.ReadAt(data, int64(c.Offset))
	return data, err
}

// merge adds rows that come later in the input.
func (all members) merge(later members) {
	for label, m := range later {
		if all[label] == nil {
			all[label] = &member{Label: label}
		}
		all[label].Rows += m.Rows
		all[label].Chunks = append(all[label].Chunks, m.Chunks...)
	}
}

func checkCount[T any](by string, byLabel map[string]T) error {
	count := len(byLabel)
	if _, unlabelled := byLabel[""]; unlabelled {
		count--
	}
	if count <= schemas.MaxExperiments {
		return nil
	}
	return fault.Invalid("--by column %q has more than %d values, which is the limit: "+
		"name the column that tells the experiments apart, or divide the table among several jobs",
		by, schemas.MaxExperiments)
}

func listExperiments(st *schedule.Step, in partitionInputs, parts schedule.Parts[members]) (out roster, err error) {
	all := members{}
	err = parts.Each(func(_ int, part members) error {
		all.merge(part)
		return checkCount(in.Input.By, all)
	})
	if err != nil {
		return out, err
	}
	if err := in.Layout.Source.Verify(st.Ctx); err != nil {
		return out, err
	}
	if unlabelled := all[""]; unlabelled != nil {
		out.Unlabelled = unlabelled.Rows
		delete(all, "")
	}
	if len(all) == 0 {
		return out, fault.Invalid("--by column %q has no values: name the column that tells the experiments apart",
			in.Input.By)
	}
	if out.Unlabelled > 0 && !st.Spec.DropMissing {
		return out, fault.Invalid("--by column %q is null in %s: fill it in, or pass --drop-missing to leave those rows out",
			in.Input.By, numeral.Plural(out.Unlabelled, "row"))
	}
	labels := slices.Sorted(maps.Keys(all))
	for i, name := range results.SafeNames(labels, deviceNames()...) {
		all[labels[i]].Name = name
		out.Members = append(out.Members, all[labels[i]])
	}
	return out, nil
}

// deviceNames returns the names that Windows allows no folder.
func deviceNames() []string {
	names := []string{"con", "prn", "aux", "nul"}
	for digit := range 10 {
		names = append(names, fmt.Sprint("com", digit), fmt.Sprint("lpt", digit))
	}
	return names
}

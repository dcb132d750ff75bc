package deltalog

import (
	"bytes"
	"cmp"
	"errors"
	"strconv"

	"github.com/kstar/kstar/internal/input/table/parquetfile"
)

// field is the leaves under one field of a checkpoint. It has none if the writer left the field out.
type field []parquetfile.Lists

// list returns a row's entries of the i-th leaf, with "" for a null.
func (f field) list(i, row int) (values []string) {
	if i >= len(f) {
		return nil
	}
	for _, value := range f[i][row] {
		if value == nil {
			value = new("")
		}
		values = append(values, *value)
	}
	return values
}

// text returns a row's one value, or "" for a null.
func (f field) text(row int) string {
	if values := f.list(0, row); len(values) > 0 {
		return values[0]
	}
	return ""
}

// number returns a row's one integer, or 0 for a null.
func (f field) number(row int) (int64, error) {
	return strconv.ParseInt(cmp.Or(f.text(row), "0"), 10, 64)
}

var errMap = errors.New("a map has unequal numbers of keys and values")

// pairs returns a row's map.
func (f field) pairs(row int) (map[string]string, error) {
	keys, values := f.list(0, row), f.list(1, row)
	if len(keys) != len(values) {
		return nil, errMap
	}
	pairs := make(map[string]string, len(keys))
	for i, key := range keys {
		pairs[key] = values[i]
	}
	return pairs, nil
}

// checkpoint holds the fields of a Parquet checkpoint that a reader needs.
type checkpoint struct {
	path, partitionValues                   field
	vectorStorage, vectorPlace              field
	vectorOffset, vectorBytes, vectorRows   field
	schema, partitionColumns, configuration field
	readerVersion, readerFeatures, sidecar  field
}

// parseParquet reads the actions of a checkpoint, but for its removals.
func parseParquet(data []byte) (actions []action, err error) {
	file, err := parquetfile.Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	var c checkpoint
	rows := 0
	for _, f := range []struct {
		into *field
		path []string
	}{
		{&c.path, []string{"add", "path"}},
		{&c.partitionValues, []string{"add", "partitionValues"}},
		{&c.vectorStorage, []string{"add", "deletionVector", "storageType"}},
		{&c.vectorPlace, []string{"add", "deletionVector", "pathOrInlineDv"}},
		{&c.vectorOffset, []string{"add", "deletionVector", "offset"}},
		{&c.vectorBytes, []string{"add", "deletionVector", "sizeInBytes"}},
		{&c.vectorRows, []string{"add", "deletionVector", "cardinality"}},
		{&c.schema, []string{"metaData", "schemaString"}},
		{&c.partitionColumns, []string{"metaData", "partitionColumns"}},
		{&c.configuration, []string{"metaData", "configuration"}},
		{&c.readerVersion, []string{"protocol", "minReaderVersion"}},
		{&c.readerFeatures, []string{"protocol", "readerFeatures"}},
		{&c.sidecar, []string{"sidecar", "path"}},
	} {
		if *f.into, err = file.Nested(f.path...); err != nil {
			return nil, err
		}
		if len(*f.into) > 0 {
			rows = len((*f.into)[0])
		}
	}
	for row := range rows {
		a, err := c.action(row)
		if err != nil {
			return nil, err
		}
		actions = append(actions, a)
	}
	return actions, nil
}

func (c *checkpoint) deletionVector(row int) (descriptor, error) {
	offset, offsetErr := c.vectorOffset.number(row)
	size, sizeErr := c.vectorBytes.number(row)
	rows, rowsErr := c.vectorRows.number(row)
	d := descriptor{c.vectorStorage.text(row), c.vectorPlace.text(row), offset, size, rows}
	return d, errors.Join(offsetErr, sizeErr, rowsErr)
}

func (c *checkpoint) action(row int) (a action, err error) {
	if path := c.path.text(row); path != "" {
		a.Add = &fileAction{Path: path}
		if a.Add.PartitionValues, err = c.partitionValues.pairs(row); err != nil {
			return a, err
		}
		if a.Add.DeletionVector, err = c.deletionVector(row); err != nil {
			return a, err
		}
	}
	if schema := c.schema.text(row); schema != "" {
		a.MetaData = &metadata{SchemaString: schema, PartitionColumns: c.partitionColumns.list(0, row)}
		if a.MetaData.Configuration, err = c.configuration.pairs(row); err != nil {
			return a, err
		}
	}
	if version := c.readerVersion.text(row); version != "" {
		a.Protocol = &protocol{ReaderFeatures: c.readerFeatures.list(0, row)}
		if a.Protocol.MinReaderVersion, err = strconv.Atoi(version); err != nil {
			return a, err
		}
	}
	if path := c.sidecar.text(row); path != "" {
		a.Sidecar = &fileAction{Path: path}
	}
	return a, nil
}

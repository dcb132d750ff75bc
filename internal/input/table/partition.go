package table

import (
	"strings"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table/lakehouse"
	"github.com/kstar/kstar/internal/input/table/stored"
)

// key is a column that has one value for a whole file, from the name of a folder or from a table's log.
type key struct {
	Name, Value string
	// Kind is Text, or String where a table declares it so.
	Kind stored.Kind
	// Exact tells that a table declares it a number.
	Exact bool
}

func partitionKeys(f lakehouse.File) (keys []key) {
	for _, column := range f.Columns {
		if !column.Partition {
			continue
		}
		k := key{Name: column.Name, Value: f.Partition[column.Name], Kind: stored.Text}
		switch {
		case column.Type == "string":
			k.Kind = stored.String
		case column.Type == "double" || column.Type == "float" || strings.HasPrefix(column.Type, "decimal"):
			k.Value, k.Exact = stored.PlainNumber(k.Value), true
		}
		keys = append(keys, k)
	}
	for _, folder := range f.Folders {
		if name, value, ok := lakehouse.PartitionKey(folder); ok {
			keys = append(keys, key{Name: name, Value: value, Kind: stored.Text})
		}
	}
	return keys
}

// fitToTable gives the fields of a Delta table's file the names that their columns have now. It hides the
// fields of dropped columns, and makes a column that was added to the table after the file null.
func (f *file) fitToTable(fields []stored.Field, byID map[int]int) error {
	if f.table == nil {
		return nil
	}
	byName := map[string]int{}
	for i := range fields {
		byName[strings.ToLower(fields[i].Name)] = i
		fields[i].Name = ""
	}
	for _, column := range f.table {
		at, found := byName[strings.ToLower(column.Physical)]
		if column.ByID {
			at, found = byID[column.ID]
		}
		switch {
		case column.Partition:
		case column.ByID && len(byID) == 0:
			return fault.Invalid("%s has no field ids, by which its Delta table maps columns; "+
				"export the table to plain Parquet", f.Info.Path)
		case found:
			fields[at].Name = column.Name
		case column.Type != "" && column.Type != "variant":
			f.Keys = append(f.Keys, key{Name: column.Name, Kind: stored.Text})
		}
	}
	return nil
}

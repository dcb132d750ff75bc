package deltalog

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Column is a top-level column of the table.
type Column struct {
	Name string
	// Physical is the column's name in the log and the files. Under column mapping it outlasts a renaming.
	Physical string
	// ByID tells that the files' names do not count, and that the column is their field with this ID.
	ByID bool
	ID   int
	// Type is the name of a primitive type, such as "string", or "" for a nested one.
	Type string
	// Partition tells that the values are in the log and not in the files.
	Partition bool
}

// mappingMode returns "name" or "id" for a table with column mapping, and else "none" or "".
func (m *metadata) mappingMode() string {
	return strings.ToLower(m.Configuration["delta.columnMapping.mode"])
}

func (m *metadata) columns() (columns []Column, err error) {
	var schema struct {
		Fields []struct {
			Name     string
			Type     any
			Metadata struct {
				Physical string `json:"delta.columnMapping.physicalName"`
				ID       *int   `json:"delta.columnMapping.id"`
			}
		}
	}
	if err := json.Unmarshal([]byte(m.SchemaString), &schema); err != nil || len(schema.Fields) == 0 {
		return nil, errors.New("its schema is malformed")
	}
	mode := m.mappingMode()
	for _, field := range schema.Fields {
		column := Column{Name: field.Name, Physical: field.Name}
		column.Type, _ = field.Type.(string)
		isThis := func(name string) bool { return strings.EqualFold(name, field.Name) }
		column.Partition = slices.ContainsFunc(m.PartitionColumns, isThis)
		if mode == "name" || mode == "id" {
			if field.Metadata.Physical == "" || field.Metadata.ID == nil {
				return nil, fmt.Errorf("it has column mapping, but no physical name or id for %q", field.Name)
			}
			column.Physical, column.ID, column.ByID = field.Metadata.Physical, *field.Metadata.ID, mode == "id"
		}
		columns = append(columns, column)
	}
	return columns, nil
}

// PartitionColumn returns the name of the partition column that has a physical name, or "".
func (s *Snapshot) PartitionColumn(physical string) string {
	for _, column := range s.Columns {
		if column.Partition && strings.EqualFold(column.Physical, physical) {
			return column.Name
		}
	}
	return ""
}

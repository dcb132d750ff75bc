// Package table reads the input table.
//
// The input is a file, a folder or a glob of Parquet, Arrow IPC, delimited text, JSON Lines or Excel
// workbooks, or a Delta table. Reading takes four steps, of which the second and the fourth run once
// per split, on any worker:
//
//  1. [Open] lists the files and reads their footers and headers.
//  2. [Source.Scan] counts a split's rows and notes the forms of its text values.
//  3. [Source.Settle] decides, from all the scans, how each wanted column is read.
//  4. [Layout.Read] yields a split's rows in blocks.
//
// Since no value is converted before the whole column has been seen, the result does not depend on
// where in the input an odd value stands, nor on how the rows are cut into files. What can be read
// in two ways is an error that names the option that settles it. docs/input.md gives the rules.
package table

import "github.com/kstar/kstar/internal/input/table/delimited"

// The limits of an input. Anything past them is refused.
const (
	MaxFiles      = 100_000
	MaxColumns    = delimited.MaxColumns
	MaxLineBytes  = delimited.MaxRecordBytes
	MaxLabelBytes = 4096
)

package parquetfile

import "github.com/kstar/kstar/internal/input/table/stored"

// Physical types.
const (
	typeBool = iota
	typeInt32
	typeInt64
	typeInt96
	typeFloat
	typeDouble
	typeBytes
	typeFixed
)

// Repetitions.
const (
	optional = 1
	repeated = 2
)

const maxScale = 400

// column says how a top-level field is encoded.
type column struct {
	leaf              int
	physical, width   int
	optional          bool
	unsigned, float16 bool
}

// element is a node of the schema, which the footer lists depth first.
type element struct {
	stored.Field
	column
	children             int
	id                   *int
	group, list, logical bool
}

// flatten fills in the top-level fields and returns the number of leaves.
func (f *File) flatten(elements []element) (leaves int) {
	if len(elements) == 0 {
		fail("its footer has no schema")
	}
	rest := elements[1:]
	for range elements[0].children {
		top := rest[0]
		top.leaf = leaves
		for open := 1; open > 0; rest = rest[1:] {
			if open += rest[0].children - 1; !rest[0].group {
				leaves++
			}
		}
		top.settle()
		if top.id != nil {
			f.IDs[*top.id] = len(f.Fields)
		}
		f.Fields, f.columns = append(f.Fields, top.Field), append(f.columns, top.column)
	}
	if len(rest) > 0 {
		fail("its schema is inconsistent")
	}
	return leaves
}

func parseElement(in *input) element {
	e := element{group: true}
	converted := -1
	in.fields(func(id int) {
		switch id {
		case 1:
			e.physical, e.group = in.int(), false
		case 2:
			e.width = in.int()
		case 3:
			repetition := in.int()
			e.optional, e.list = repetition == optional, repetition == repeated
		case 4:
			e.Name = in.string()
		case 5:
			e.children = max(in.int(), 0)
		case 6:
			converted = in.int()
		case 7:
			e.Scale = in.int()
		case 9:
			e.id = new(in.int())
		case 10:
			in.fields(func(id int) { e.parseLogical(in, id) })
		}
	})
	e.group = e.group || e.children > 0
	if !e.logical {
		e.convert(converted)
	}
	return e
}

// parseLogical reads a member of the LogicalType union. One that is not listed is Unsupported.
func (e *element) parseLogical(in *input, member int) {
	e.logical = true
	e.Kind = map[int]stored.Kind{
		1: stored.String, 4: stored.String, 5: stored.Decimal, 6: stored.Date, 7: stored.Clock, 8: stored.Timestamp,
		10: stored.Int, 11: stored.Null, 12: stored.String, 14: stored.UUID, 15: stored.Float32,
	}[member]
	e.float16 = e.Kind == stored.Float32
	in.fields(func(id int) {
		switch {
		case e.Kind == stored.Decimal && id == 1:
			e.Scale = in.int()
		case e.Kind == stored.Int && id == 2:
			e.unsigned = !in.bool()
		case (e.Kind == stored.Clock || e.Kind == stored.Timestamp) && id == 2:
			in.fields(func(unit int) { e.Scale = 3 * unit }) // milli, micro, nano
		}
	})
}

// convert applies a ConvertedType, the older form of a logical type, or -1 for none.
func (e *element) convert(converted int) {
	switch converted {
	case -1:
		e.Kind = map[int]stored.Kind{
			typeBool: stored.Bool, typeInt32: stored.Int, typeInt64: stored.Int, typeInt96: stored.Timestamp,
			typeFloat: stored.Float32, typeDouble: stored.Float, typeBytes: stored.String, typeFixed: stored.String,
		}[e.physical]
	case 0, 4, 19: // UTF8, ENUM, JSON
		e.Kind = stored.String
	case 5:
		e.Kind = stored.Decimal
	case 6:
		e.Kind = stored.Date
	case 7, 8:
		e.Kind, e.Scale = stored.Clock, 3*(converted-6)
	case 9, 10:
		e.Kind, e.Scale = stored.Timestamp, 3*(converted-8)
	case 11, 12, 13, 14, 15, 16, 17, 18:
		e.Kind, e.unsigned = stored.Int, converted <= 14
	}
}

// settle refines the kind by the physical type, and makes it Unsupported where the two disagree.
func (e *element) settle() {
	whole := e.physical == typeInt32 || e.physical == typeInt64
	fixed := e.physical == typeFixed && e.width > 0
	bytes := e.physical == typeBytes || fixed
	fits := true
	switch e.Kind {
	case stored.String:
		fits = bytes
	case stored.UUID:
		fits = fixed && e.width == 16
	case stored.Float32:
		fits = !e.float16 || fixed && e.width == 2
	case stored.Int:
		if fits = whole; e.unsigned && e.physical == typeInt64 {
			e.Kind = stored.Uint
		}
	case stored.Decimal:
		if fits = (whole || bytes) && e.Scale >= 0 && e.Scale <= maxScale; bytes {
			e.Kind = stored.BigDecimal
		}
	case stored.Date:
		fits = e.physical == typeInt32
	case stored.Timestamp, stored.Clock:
		if e.physical == typeInt96 {
			e.Scale = 6
		}
		fits = (whole || e.physical == typeInt96) && e.Scale >= 3 && e.Scale <= 9
	default:
	}
	if !fits || e.group || e.list {
		e.Kind = stored.Unsupported
	}
}

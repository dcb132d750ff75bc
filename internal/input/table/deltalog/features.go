package deltalog

import (
	"fmt"
	"slices"

	"github.com/kstar/kstar/internal/fault"
)

const newestReaderVersion = 3

// supported lists the reader features that are applied, and then those that need nothing of this reader.
var supported = []string{
	"deletionVectors", "columnMapping",
	"timestampNtz", "v2Checkpoint", "vacuumProtocolCheck",
	"typeWidening", "typeWidening-preview", // Each file is read in its own types.
	"variantType", "variantType-preview", // A variant is a nested column.
	"variantShredding", "variantShredding-preview",
}

// checkFeatures refuses a table that would be misread without some feature.
func (s *state) checkFeatures() error {
	refuse := func(feature string) error {
		return fault.Invalid("the Delta table %s uses %s, which kstar does not apply; export it to plain Parquet, "+
			`in Spark with spark.read.format("delta").load(TABLE).write.parquet(FOLDER)`, s.root, feature)
	}
	if s.protocol.MinReaderVersion > newestReaderVersion {
		return refuse(fmt.Sprintf("version %d of the reader protocol", s.protocol.MinReaderVersion))
	}
	for _, feature := range s.protocol.ReaderFeatures {
		if !slices.Contains(supported, feature) {
			return refuse(fmt.Sprintf("the feature %q", feature))
		}
	}
	if mode := s.metadata.mappingMode(); !slices.Contains([]string{"", "none", "name", "id"}, mode) {
		return refuse(fmt.Sprintf("the column mapping %q", mode))
	}
	return nil
}

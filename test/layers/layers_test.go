// Package layers_test keeps the project's imports pointing one way.
package layers_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/kstar/kstar/"

// layers lists the folders from the lowest up. A package imports from its own and from those before it.
var layers = []string{
	"internal/numeric",
	"kernels",
	"internal/fault",
	"internal/text",
	"schemas",
	"internal/warning",
	"internal/columnar",
	"internal/storage",
	"internal/input",
	"internal/analysis",
	"internal/output",
	"internal/runtime",
	"internal/stages",
	"internal/batch",
	"transforms",
	"pipeline",
	"internal/study",
	"internal/testsupport",
	"cmd",
	"examples",
	"test",
}

// lowest gives the first layer that may import each of the large libraries.
var lowest = map[string]string{
	"github.com/apache/arrow": "schemas",
	"github.com/apache/beam":  "internal/runtime",
}

func layerOf(t *testing.T, dir string) int {
	layer := slices.IndexFunc(layers, func(folder string) bool { return strings.HasPrefix(dir+"/", folder+"/") })
	if layer < 0 {
		t.Fatalf("%s is in no layer: add it to the list, and to docs/architecture.md", dir)
	}
	return layer
}

func TestImportsPointOneWay(t *testing.T) {
	root, imports := os.DirFS("../.."), 0
	err := fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && name != "." && strings.HasPrefix(entry.Name(), ".") {
			return fs.SkipDir
		}
		if err != nil || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), "../../"+name, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		own := layerOf(t, path.Dir(name))
		for _, spec := range file.Imports {
			imported, needs := strings.Trim(spec.Path.Value, `"`), 0
			if dir, ours := strings.CutPrefix(imported, module); ours {
				needs = layerOf(t, dir)
				imports++
			}
			for library, first := range lowest {
				if strings.HasPrefix(imported, library) {
					needs = slices.Index(layers, first)
				}
			}
			if needs > own {
				t.Errorf("%s imports %s, which is for %s and above", name, imported, layers[needs])
			}
		}
		return nil
	})
	if err != nil || imports == 0 {
		t.Fatalf("found %d imports, and the error %v", imports, err)
	}
}

package table

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/storage/gcstest"
)

// outcome returns the rows and the notes of a file that is cut into pieces of some size, or its error.
// It also returns the number of splits that gave rows.
func outcome(t *testing.T, path string, size int64) (text string, used int) {
	source := must(Open(t.Context(), path, Options{}))
	source.Parts = cutText(0, &source.Files[0], size)
	var wants []Want
	for _, name := range source.Columns {
		wants = append(wants, Want{Name: name})
	}
	block, layout, err := shipped(source).ReadAll(t.Context(), wants)
	if err != nil {
		return err.Error(), 0
	}
	for i := range source.Parts {
		used += int(min(layout.First[i+1]-layout.First[i], 1))
	}
	return fmt.Sprint(show(block), layout.Notes), used
}

func TestPiecesOfTextGiveWhatTheWholeGives(t *testing.T) {
	rows := counting(6, "a,%d")
	texts := map[string]string{
		"breaks in quotes":   "w,x\n" + strings.Repeat("\"one\nb,7\n\nb,8,9\n\",1\n\"\"\"\n\",2\nc,3\n", 3),
		"mixed line endings": "w,x\r\n" + strings.Repeat("a,1\rb,2\r\nc,3\n", 3),
		"oddities":           "w,x\n" + rows + ",\nw,x\nK\xf6ln,1\n" + rows + ",\n",
		"a short line":       "w,x\n" + rows + "a\n" + rows + "b\n",
		"an open quote":      "w,x\n" + rows + "\"a,1\n" + rows,
		"two units":          "w,x\n\n" + rows + "a,$5\n" + rows,
		"an overflow":        "w,x\n\n" + rows + "a,1e999\n" + rows,
		"a marked code page": "\ufeffw,x\n" + rows + "K\xf6ln,1\n",
		"totals":             "w,x\n" + rows + "Total,15\n\n\n\n\n\n",
	}
	maps.Copy(texts, dialects())
	for name, text := range texts {
		path := oneFile(t, "t.csv", text)
		want, _ := outcome(t, path, pieceBytes)
		for _, size := range []int64{3, 4, 7, 10, 17} {
			if got, _ := outcome(t, path, size); got != want {
				t.Errorf("%s in pieces of %d:\ngot  %s\nwant %s", name, size, got, want)
			}
		}
	}
}

func TestPiecesShareTheRows(t *testing.T) {
	gcstest.Start(t)
	text := "\ufeffw,x\n" + counting(100, "a,%07d.5")
	remote := gcstest.Bucket + "/t.csv"
	must(0, storage.WriteFile(t.Context(), remote, []byte(text)))
	want, _ := outcome(t, oneFile(t, "t.csv", text), pieceBytes)
	for _, path := range []string{oneFile(t, "t.csv", text), remote} {
		if got, used := outcome(t, path, 250); got != want || used != 5 {
			t.Errorf("%s: %d splits gave %s", path, used, got)
		}
	}
}

package cell

import "bytes"

// Unguard removes what keeps a spreadsheet from converting a trimmed value, as in '77, '77' and ="77",
// and reports whether there was such a guard. Apostrophes guard only numbers, dates and times, since a
// name may begin with one.
func Unguard(b []byte) ([]byte, bool) {
	if len(b) < 2 || b[0] != '\'' && b[0] != '=' {
		return b, false
	}
	if inner, found := bytes.CutPrefix(b, []byte(`="`)); found && bytes.HasSuffix(inner, []byte(`"`)) {
		return Trim(inner[:len(inner)-1]), true
	}
	if b[0] != '\'' {
		return b, false
	}
	inner := Trim(bytes.TrimSuffix(b[1:], []byte("'")))
	if form, _ := Classify(inner); form == Text || form == Letter {
		return b, false
	}
	return inner, true
}

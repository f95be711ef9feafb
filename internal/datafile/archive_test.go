package datafile

import (
	"archive/zip"
	"bytes"
	"strings"
	"testing"
)

func TestExpansionIsBounded(t *testing.T) {
	var data bytes.Buffer
	z := zip.NewWriter(&data)
	z.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", Method: zip.Deflate, UncompressedSize64: maxExpanded + 1})
	z.Close()
	_, err := Grids(data.Bytes(), nil, nil)
	wantError(t, "workbook", err, "expands past")
	_, err = Grids(bytes.Repeat([]byte("0 "), MaxCells+1), nil, nil)
	wantError(t, "spaces", err, "past the limit")
	_, err = new(bytes.Buffer).ReadFrom((&Allowance{3}).Limit(strings.NewReader("four")))
	wantError(t, "stream", err, "expands past")
}

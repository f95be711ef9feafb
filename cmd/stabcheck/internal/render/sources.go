package render

import "bytes"

// sources writes what was taken from each data file.
func sources(b *bytes.Buffer, list []string) {
	if len(list) > 0 {
		b.WriteByte('\n')
	}
	for _, text := range list {
		paragraph(b, "read ", text)
	}
}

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

// sourceFacts is sources for the formats that list facts.
func sourceFacts(list []string) (facts []fact) {
	for _, text := range list {
		facts = append(facts, fact{"Read", text})
	}
	return facts
}

package cases

import _ "embed"

//go:embed case.schema.json
var schema string

// Schema returns a JSON Schema of the case file, for editors. It knows the keys
// and their types; only [Load] checks shapes, names and the mathematics.
func Schema() []byte { return []byte(schema) }

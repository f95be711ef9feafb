// Package release names the running version.
package release

import "runtime/debug"

const module = "github.com/stabcheck/stabcheck"

// version is set with -ldflags -X in release archives, which carry no module version.
var version string

// Version returns the version of this module in the running program, or "devel".
func Version() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Version != "" && m.Version != "(devel)" {
				return m.Version
			}
		}
	}
	return "devel"
}

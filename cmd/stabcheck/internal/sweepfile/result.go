package sweepfile

import (
	"encoding/json"
	"fmt"
	"os"

	"github.com/stabcheck/stabcheck"
)

// Merge reads the JSON results of a sweep's shards, or of a whole sweep, and joins them.
func Merge(paths []string) (*stabcheck.SweepResult, error) {
	var shards []*stabcheck.SweepResult
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		shard := new(stabcheck.SweepResult)
		if err := json.Unmarshal(data, shard); err != nil {
			return nil, fmt.Errorf("%s is not a sweep's result (%w); write shards with --format json", path, err)
		}
		shards = append(shards, shard)
	}
	return stabcheck.MergeSweeps(shards...)
}

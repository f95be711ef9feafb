package sweepfile

import (
	"encoding/json"
	"fmt"
	"os"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/internal/method"
)

const resultVersion = 1

// Read reads the JSON result of a sweep, or of one shard.
func Read(path string) (*stabcheck.SweepResult, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	res := new(stabcheck.SweepResult)
	if err := json.Unmarshal(data, res); err != nil {
		return nil, fmt.Errorf("%s is not a sweep's result (%w); write shards with --format json, and give a case with --case", path, err)
	}
	if res.Fingerprint == "" {
		return nil, fmt.Errorf("%s is not a sweep's result, since it has no fingerprint; give a case with --case", path)
	}
	if res.Schema != resultVersion {
		return nil, fmt.Errorf("%s has the format version %d, and this release reads %d; use the release that wrote it", path, res.Schema, resultVersion)
	}
	return res, nil
}

// Merge reads the JSON results of a sweep's shards, or of a whole sweep, and joins them.
// It also returns the paths of those that are not wholly of the present version of the method.
func Merge(paths []string) (whole *stabcheck.SweepResult, outdated []string, err error) {
	var shards []*stabcheck.SweepResult
	for _, path := range paths {
		shard, err := Read(path)
		if err != nil {
			return nil, nil, err
		}
		if shard.MethodVersion != method.Version {
			outdated = append(outdated, path)
		}
		shards = append(shards, shard)
		if shard.Fingerprint != shards[0].Fingerprint {
			return nil, nil, fmt.Errorf("%s is from another sweep than %s; every shard needs the same case, grid and flags", path, paths[0])
		}
	}
	whole, err = stabcheck.MergeSweeps(shards...)
	return whole, outdated, err
}

package cases

import (
	"fmt"
	"strings"
)

// The keys of each kind of mapping. The schema lists the same ones.
const (
	caseKeys         = "name slot plants loops links channels fading bursts priorities schedule require $schema"
	plantKeys        = "A B C W V Q R G gain noise model time sample_time states inputs"
	matrixFileKeys   = "file var"
	loopKeys         = "name plant count delay priority links sender receiver require"
	linkFileKeys     = "file sheet columns sender channel quality delivered sent receiver channels missing packets ignore log " + logKeys
	linkKeys         = "quality burst transition fading delivery gemodel log " + logKeys
	scheduleFileKeys = "file sheet slots"
	burstFileKeys    = "file sheet"
	requireKeys      = "margin cost deadline rms"
	deadlineKeys     = "age probability"
)

// suggest asks whether word is a slip for one of the known ones, or else gives the other advice.
func suggest(word string, known []string, otherwise string) string {
	least := min(len(word)/3+1, 4)
	for _, k := range known {
		if max(len(word)-len(k), len(k)-len(word)) >= least || len(word) > maxNameLength {
			continue
		}
		if d := editDistance(strings.ToLower(word), strings.ToLower(k)); d < least {
			least, otherwise = d, fmt.Sprintf("did you mean %q?", k)
		}
	}
	return otherwise
}

// editDistance counts insertions, deletions, substitutions and swaps of neighbours.
func editDistance(a, b string) int {
	before, last, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range last {
		last[j] = j
	}
	for i := range len(a) {
		row[0] = i + 1
		for j := range len(b) {
			row[j+1] = min(row[j], last[j+1], last[j]) + 1
			if a[i] == b[j] {
				row[j+1] = last[j]
			} else if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], before[j-1]+1)
			}
		}
		before, last, row = last, row, before
	}
	return last[len(b)]
}

// Package packetlog reads packet logs into summaries of their runs: ones and zeros,
// sequence numbers, timestamps, the output of ping, and tables of these for one
// link or a whole network. It makes one pass, in memory that does not grow with the file.
//
// What is ambiguous is refused with the key to add. Errors spell the keys as the fields
// of [Options] in lower case. docs/packet-logs.md describes the formats.
package packetlog

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/internal/lossruns"
)

const (
	// none, as the name of a column, says that the table has no such column.
	none = "none"
	// every, as a value in Where, pools the rows of all values.
	every = "*"
)

// Options say how to read a table. A column is named by its heading, or by its number
// from 1. An empty name leaves it to the headings, and "none" uses no column.
type Options struct {
	Sequence, Timestamp, Received string
	// Sender, Receiver and Channel tell the links of a table apart.
	Sender, Receiver, Channel string
	// Where keeps the rows that have these values in these columns. The value "*"
	// keeps every row, and says that the column does not tell links apart.
	Where map[string]string
	// Modulus is where sequence numbers wrap around, or 0 to tell from the log.
	Modulus int64
	// Keep, if set, says which links of a table to read. The rows of the others are not checked.
	Keep func(sender, receiver, channel string) bool
}

func (o Options) namesColumns() bool {
	return len(o.Where) > 0 || o.Sequence+o.Timestamp+o.Received+o.Sender+o.Receiver+o.Channel != ""
}

// Log is what a file shows of one link. It has at least one packet.
type Log struct {
	// Sender, Receiver and Channel are as from [Label], and empty where the file has no such column.
	Sender, Receiver, Channel string
	// Where has those three by the names of their columns, which picks this link from its table.
	Where map[string]string
	Runs  lossruns.Summary
	// Period is the time between packets in seconds, or 0 if the log does not show it.
	Period float64
	// CountedByPeriod says that the losses are the beats of Period with no row, so that they hold at no other period.
	CountedByPeriod bool
	// Account says in one line what was taken and what was left out.
	Account string
	// Doubts are to be shown with any verdict.
	Doubts []Doubt
}

// Doubt is something in a log that may be the logger's doing, such as a gap.
type Doubt struct {
	Text string
	// Flatters says that the link may be worse than it was read, which puts "stable"
	// in doubt. Otherwise it may be better, which puts "unstable" in doubt.
	Flatters bool
}

// Read reads the log of one link. It refuses a table in which o.Where leaves several.
func Read(ctx context.Context, path string, o Options) (Log, error) {
	logs, err := readFile(ctx, path, o, true)
	if err != nil {
		return Log{}, err
	}
	return logs[0], nil
}

// ReadNetwork reads a log for each sender, receiver and channel, in order of appearance.
// A link that has no row has no log, though it may have lost every packet.
func ReadNetwork(ctx context.Context, path string, o Options) ([]Log, error) {
	return readFile(ctx, path, o, false)
}

// ParseNetwork is [ReadNetwork] for a file that is already open.
func ParseNetwork(ctx context.Context, r io.Reader, o Options) ([]Log, error) {
	return read(ctx, r, o, false)
}

func readFile(ctx context.Context, path string, o Options, oneLink bool) ([]Log, error) {
	f, err := datafile.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	stop := context.AfterFunc(ctx, func() { f.Close() }) // ends a read that waits on a pipe
	defer stop()
	logs, err := read(ctx, f, o, oneLink)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return logs, nil
}

func read(ctx context.Context, r io.Reader, o Options, oneLink bool) ([]Log, error) {
	if o.Modulus != 0 && (o.Modulus < leastModulus || o.Modulus > largestNumber) {
		return nil, fmt.Errorf("modulus is %d; give the number at which the counter wraps around, from %d to 2^53", o.Modulus, leastModulus)
	}
	in, err := newInput(ctx, r)
	if err != nil {
		return nil, err
	}
	var log Log
	start, isString := findOutcomeString(in.head)
	switch {
	case isPing(in.head) && o.namesColumns():
		return nil, errors.New("it is the output of ping, which has no columns; give only the file")
	case isPing(in.head):
		log, err = readPing(in)
	case isString && !o.namesColumns():
		log, err = readOutcomeString(in, start)
	default:
		return readTable(in, o, oneLink)
	}
	if err != nil {
		return nil, err
	}
	return []Log{log}, nil
}

// account collects the clauses of Log.Account.
type account []string

// count adds a clause such as "3 duplicates left out", unless n is 0. The mark (s) is for the plural.
func (a *account) count(n int64, what string) {
	plural := "s"
	if n == 1 {
		plural = ""
	}
	if n > 0 {
		*a = append(*a, fmt.Sprintf("%d %s", n, strings.ReplaceAll(what, "(s)", plural)))
	}
}

// describe sets the account of a log that was read from the given source.
func (l *Log) describe(source string, clauses account) {
	first := fmt.Sprintf("%d of %d packets delivered, from %s", l.Runs.Delivered(), l.Runs.Sent(), source)
	if l.Period > 0 {
		first += fmt.Sprintf(", one every %.4g s", l.Period)
	}
	l.Account = strings.Join(append(account{first}, clauses...), "; ")
}

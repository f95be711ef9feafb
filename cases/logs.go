package cases

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/stabcheck/stabcheck/internal/packetlog"
	"github.com/stabcheck/stabcheck/model"
)

// logKeys say how to read a packet log, beside the key log.
const logKeys = "sequence timestamp received where modulus period"

// mostModulus is the widest counter whose wrapping a case can state.
const mostModulus = 1<<31 - 1

// logRequest is a packet log, and how the case says to read it.
type logRequest struct {
	path    string // to open
	written string // that path as the case has it
	options packetlog.Options
	period  float64 // in place of the log's own, or 0
}

// loggedLink reads a link of the form {log: FILE}. A log that several links name is read once.
func (r *reader) loggedLink(o object) (model.Link, error) {
	file := o.get("log")
	path, err := r.resolve(file)
	if err != nil {
		return model.Link{}, err
	}
	request, err := newLogRequest(path, file.node.Value, o)
	if err != nil {
		return model.Link{}, err
	}
	origin := request.origin(nil)
	if link, found := r.logs[origin]; found {
		return link, nil
	}
	r.noteFile(path)
	log, err := packetlog.Read(r.ctx, path, request.options)
	if err != nil {
		return model.Link{}, file.wrap(err)
	}
	link, err := request.link(log, nil)
	if err != nil {
		return model.Link{}, o.locate(err)
	}
	r.logs[origin] = link
	picked := ""
	if len(request.options.Where) > 0 {
		picked = "where " + plainPairs(request.options.Where) + ", "
	}
	r.source(path, picked+log.Account+fitNote)
	for _, doubt := range log.Doubts {
		r.warn("%s: %s%s", path, picked, doubt.Text)
	}
	return link, nil
}

// fitNote ends what a source says of a log, so that every command shows what its figures rest on.
const fitNote = "; figures come from a fit to its bursts"

// noteFile records a file that is read as a stream.
func (r *reader) noteFile(path string) {
	if !slices.Contains(r.Files, path) {
		r.Files = append(r.Files, path)
	}
}

func newLogRequest(path, written string, o object) (q logRequest, err error) {
	q.path, q.written = path, written
	for _, field := range q.columns() {
		*field.name, err = o.optionalText(field.key)
		if err != nil {
			return q, err
		}
	}
	if o.has("modulus") {
		modulus, err := o.get("modulus").integer(1, mostModulus)
		if err != nil {
			return q, err
		}
		q.options.Modulus = int64(modulus)
	}
	q.period, err = optionalTime(o.get("period"))
	if err != nil || !o.has("where") {
		return q, err
	}
	where, err := o.get("where").mapping("columns with the values to keep, such as {node: 7}")
	if err != nil {
		return q, err
	}
	q.options.Where = map[string]string{}
	for _, column := range where.keys {
		if !where.get(column).is(yaml.ScalarNode) {
			return q, where.get(column).expected("one value to keep")
		}
		q.options.Where[column] = where.get(column).node.Value
	}
	return q, nil
}

type logColumn struct {
	key  string
	name *string
}

func (q *logRequest) columns() []logColumn {
	return []logColumn{{"sequence", &q.options.Sequence}, {"timestamp", &q.options.Timestamp}, {"received", &q.options.Received}}
}

// link makes the link of a log, which more picks from among others in its file.
func (q logRequest) link(log packetlog.Log, more map[string]string) (model.Link, error) {
	const samePeriod = 0.05 // of which a sender's clock may be off
	if q.period > 0 && log.CountedByPeriod && math.Abs(q.period/log.Period-1) > samePeriod {
		return model.Link{}, &model.FieldError{Field: "period", Reason: fmt.Sprintf("is %v s, but the log's times have a beat of %.4g s, on which its losses were counted; "+
			"leave period out, or log sequence numbers", q.period, log.Period)}
	}
	return model.LoggedLink(&model.PacketLog{Runs: log.Runs, Period: cmp.Or(q.period, log.Period), Origin: q.origin(more)})
}

// origin writes the request as a link of a case file, with more pairs under where.
func (q logRequest) origin(more map[string]string) string {
	parts := []string{"log: " + strconv.Quote(q.written)}
	for _, field := range q.columns() {
		if *field.name != "" {
			parts = append(parts, field.key+": "+strconv.Quote(*field.name))
		}
	}
	where := map[string]string{}
	maps.Copy(where, q.options.Where)
	maps.Copy(where, more)
	var pairs []string
	for _, column := range slices.Sorted(maps.Keys(where)) {
		pairs = append(pairs, fmt.Sprintf("%q: %q", column, where[column]))
	}
	if pairs != nil {
		parts = append(parts, "where: {"+strings.Join(pairs, ", ")+"}")
	}
	if q.options.Modulus != 0 {
		parts = append(parts, fmt.Sprint("modulus: ", q.options.Modulus))
	}
	if q.period != 0 {
		parts = append(parts, fmt.Sprintf("period: %vs", q.period))
	}
	return "{" + strings.Join(parts, ", ") + "}"
}

func plainPairs(where map[string]string) string {
	var pairs []string
	for _, column := range slices.Sorted(maps.Keys(where)) {
		pairs = append(pairs, column+" is "+where[column])
	}
	return strings.Join(pairs, " and ")
}

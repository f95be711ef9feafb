// Package casetext writes a network as a case file that needs no other file but its packet logs, and reads back to the same network.
//
// It is the one encoding of a network. Reports embed it and sweeps hash it, so a
// new field of a network belongs here; a test fails until it is.
package casetext

import (
	"fmt"
	"math/big"
	"strconv"
	"strings"

	"github.com/stabcheck/stabcheck/model"
)

// Encode returns the case file of a valid network.
func Encode(net *model.Network) string {
	var b strings.Builder
	fmt.Fprintf(&b, "name: %s\n", strconv.Quote(net.Name))
	if net.Slot != 0 {
		fmt.Fprintf(&b, "slot: %vs\n", net.Slot)
	}
	plantNames := writePlants(&b, net)
	b.WriteString("loops:\n")
	for _, loop := range net.Loops {
		fmt.Fprintf(&b, "  - %s\n", loopText(loop, plantNames[loop.Plant]))
	}
	writeLinks(&b, net)
	if net.ChannelNames != nil {
		fmt.Fprintf(&b, "channels: %s\n", nameList(net.ChannelNames))
	}
	b.WriteString(Schedule(net, net.Schedule))
	require := requireText(net.Require)
	if require != "" {
		fmt.Fprintf(&b, "require: %s\n", require)
	}
	return b.String()
}

// Schedule returns the lines of a case that give it a frame, or "" for a nil one.
func Schedule(net *model.Network, frame model.Frame) string {
	if frame == nil {
		return ""
	}
	var b strings.Builder
	b.WriteString("schedule:\n")
	for _, row := range frame {
		entries := make([]string, len(row))
		for j, i := range row {
			entries[j] = "idle"
			if i != model.NoLoop {
				entries[j] = strconv.Quote(net.Loops[i].Name)
			}
		}
		fmt.Fprintf(&b, "  - %s\n", list(entries))
	}
	return b.String()
}

func loopText(loop model.Loop, plant string) string {
	parts := []string{"name: " + strconv.Quote(loop.Name), "plant: " + strconv.Quote(plant)}
	if loop.Plant.Delay() != 0 {
		parts = append(parts, fmt.Sprint("delay: ", loop.Plant.Delay()))
	}
	if loop.Priority != 0 {
		parts = append(parts, fmt.Sprint("priority: ", loop.Priority))
	}
	require := requireText(loop.Require)
	if require != "" {
		parts = append(parts, "require: "+require)
	}
	return mapping(parts)
}

func requireText(r model.Requirements) string {
	var parts []string
	if r.Margin != nil {
		parts = append(parts, fmt.Sprint("margin: ", *r.Margin))
	}
	if r.Cost != nil {
		parts = append(parts, fmt.Sprint("cost: ", *r.Cost))
	}
	if d := r.Deadline; d != nil {
		age := strconv.Itoa(d.Age)
		if d.Time != 0 {
			age = fmt.Sprint(d.Time, "s")
		}
		parts = append(parts, fmt.Sprintf("deadline: {age: %s, probability: %v}", age, d.Probability))
	}
	var limits []string
	for _, rms := range r.RMS.All() {
		limits = append(limits, fmt.Sprintf("%s: %v", strconv.Quote(rms.Signal), rms.Limit))
	}
	if limits != nil {
		parts = append(parts, "rms: "+mapping(limits))
	}
	if parts == nil {
		return ""
	}
	return mapping(parts)
}

// namer gives each thing a name that no other has, as near to its own as it can.
type namer map[string]bool

func (taken namer) name(own string) string {
	name := own
	for k := 2; name == "" || taken[name]; k++ {
		name = fmt.Sprintf("%s#%d", own, k)
	}
	taken[name] = true
	return name
}

func mapping(parts []string) string { return "{" + strings.Join(parts, ", ") + "}" }

func list(items []string) string { return "[" + strings.Join(items, ", ") + "]" }

func nameList(names []string) string {
	quoted := make([]string, len(names))
	for k, name := range names {
		quoted[k] = strconv.Quote(name)
	}
	return list(quoted)
}

// exactText writes r as a decimal if it is one, and else as a ratio.
func exactText(r *big.Rat) string {
	places, finite := r.FloatPrec()
	if finite {
		return r.FloatString(places)
	}
	return r.String()
}

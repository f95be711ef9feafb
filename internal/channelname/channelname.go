// Package channelname finds the channel that a user means by a name or a number.
package channelname

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/model"
)

// prefix is what a file writes before a channel's name, as in "Ch 11".
var prefix = regexp.MustCompile(`^(channel|chan|ch)[ _.-]*0*([^ _.-])`)

// Find returns the index of a channel. A bare number is a place, counted from 1, where
// the network has so many channels, and else a name. "#2" is always a place, and "ch2" a name.
func Find(net *model.Network, text string) (int, error) {
	if j := byPlace(net, strings.TrimPrefix(text, "#")); j >= 0 {
		return j, nil
	}
	if j := byName(net, text); j >= 0 {
		return j, nil
	}
	if j := byName(net, prefix.ReplaceAllString(datafile.Fold(text), "$2")); j >= 0 {
		return j, nil
	}
	advice := fmt.Sprintf("give a column of the link table, from 1 to %d", net.Channels())
	if net.ChannelNames != nil {
		advice += ", or one of " + datafile.List(net.ChannelNames)
	}
	return 0, fmt.Errorf("there is no channel %q; %s", text, advice)
}

// Clash returns a warning if a parameter such as "channel:11" ends in a number that
// is the place of one channel and the name of another. Otherwise it returns "".
func Clash(net *model.Network, parameter string) string {
	if !strings.HasPrefix(parameter, "channel:") && !strings.HasPrefix(parameter, "link:") {
		return ""
	}
	cut := strings.LastIndexByte(parameter, ':') + 1
	start, text := parameter[:cut], parameter[cut:]
	place, named := byPlace(net, text), byName(net, text)
	if place < 0 || named < 0 || place == named {
		return ""
	}
	return fmt.Sprintf("%s varies the channel in place %s, which is channel %s; write %sch%s for channel %s, or %s#%s to mean the place",
		parameter, text, net.ChannelName(place), start, text, text, start, text)
}

func byPlace(net *model.Network, text string) int {
	place, err := strconv.Atoi(text)
	if err != nil || place < 1 || place > net.Channels() {
		return -1
	}
	return place - 1
}

func byName(net *model.Network, text string) int {
	if net.ChannelNames == nil {
		return byPlace(net, text)
	}
	if j := slices.Index(net.ChannelNames, text); j >= 0 {
		return j
	}
	return slices.IndexFunc(net.ChannelNames, func(name string) bool { return datafile.Fold(name) == datafile.Fold(text) })
}

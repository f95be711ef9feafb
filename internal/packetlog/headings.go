package packetlog

import (
	"slices"
	"strings"
	"unicode"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// role is what a heading says that its column holds.
type role int

const (
	unknownRole role = iota
	sequenceRole
	counterRole // a sequence number, unless it only counts the rows
	timestampRole
	receivedRole
	lostRole     // received, the other way round
	checksumRole // received, in a log that also has rows for garbled packets
	senderRole
	addressRole // the sender's, unless another column is
	receiverRole
	channelRole
	batchRole  // how many packets were sent in a round
	windowRole // how many packets a row of a K7 trace stands for
	signalRole // a measurement, which tells no links apart
	delayRole  // such a measurement that is never negative
)

// headings lists the names of each role, in lower case and without punctuation or a unit of time.
var headings = map[role]string{
	sequenceRole: "seq seqno seqnr seqnum seqnumber seqid sequence sequenceno sequencenum sequencenumber sequenceid sqn sn dsn " +
		"icmpseq pkctr fcnt fcntup framecounter packetcounter",
	counterRole:   "counter cnt ctr packet pkt packetid pktid packetno packetnum packetnumber pktnum msgid messageid",
	timestampRole: "time timestamp stamp datetime t ts epoch unixtime timeepoch rxtime recvtime arrival arrivaltime receivedat millis micros elapsed",
	receivedRole:  "received recv rcvd delivered success ok ack acked rxok arrived status outcome result pdr",
	lostRole:      "lost loss dropped drop missed missing failed islost packetloss packetlost timeout",
	checksumRole:  "crc crcok crcvalid fcsok",
	senderRole: "src source sender from srcmac srcaddr srcid srcip senderid sourceid transmitter txid txnode node nodeid " +
		"device deviceid deveui devaddr mote moteid loop link",
	addressRole:  "mac addr address",
	receiverRole: "dst dest destination receiver to dstmac dstaddr dstid dstip receiverid rxid rxnode gateway gatewayid",
	channelRole:  "channel chan ch frequency freq",
	batchRole:    "txnumpk",
	windowRole:   "txcount",
	signalRole:   "rssi meanrssi rssidbm rss lqi snr snrdb length len size",
	delayRole:    "rtt latency delay ping roundtrip",
}

func headingWords(heading string) []string {
	return strings.FieldsFunc(datafile.Fold(heading), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

func roleOf(heading string) role {
	if r := roleOfName(heading); r != unknownRole {
		return r
	}
	// Tools put the path of a field before its name, as in field.stamp or wpan.seq_no. ROS numbers
	// messages as it publishes them, which may be after the link.
	if strings.HasSuffix(heading, "header.seq") {
		return unknownRole
	}
	return roleOfName(heading[strings.LastIndexByte(heading, '.')+1:])
}

func roleOfName(name string) role {
	words := headingWords(name)
	if len(words) > 1 && unitOf(name) > 0 {
		words = words[:len(words)-1]
	}
	joined := strings.Join(words, "")
	for r, names := range headings {
		if slices.Contains(strings.Fields(names), joined) {
			return r
		}
	}
	return unknownRole
}

var (
	lossWords = strings.Fields("lost loss losses drop dropped drops miss missed missing fail failed failure timeout timed " +
		"error errors err bad corrupt corrupted erasure erased nack noack")
	negations = []string{"no", "not", "non", "without"}
)

// namesLoss reports whether 1 is a loss in a column of outcomes with this heading, as under crc_error and not_received.
func namesLoss(heading string) bool {
	words := headingWords(heading)
	isLoss := slices.ContainsFunc(words, func(word string) bool { return slices.Contains(lossWords, word) })
	// A negation comes before its word: "packet no" is a number.
	negated := len(words) > 1 && slices.ContainsFunc(words[:len(words)-1], func(word string) bool { return slices.Contains(negations, word) })
	return roleOf(heading) == lostRole || isLoss != negated
}

// countsPackets reports whether a log can be read from a column of this role alone.
func (r role) countsPackets() bool { return sequenceRole <= r && r <= checksumRole }

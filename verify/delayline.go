package verify

// delayLine holds the packets that have got through and cannot be used yet. The controller
// will predict each over its delay, with the inputs that it knows. Like every estimate
// a packet is kept as its error, so that prediction is made here, a slot at a time.
type delayLine struct {
	packets []packet // one for each slot of the delay, in a ring
	oldest  int
}

type packet struct {
	delivered bool
	err       []float64
}

func newDelayLine(slots, states int) delayLine {
	line := delayLine{packets: make([]packet, slots)}
	for k := range line.packets {
		line.packets[k].err = make([]float64, states)
	}
	return line
}

func (d *delayLine) empty() {
	for k := range d.packets {
		d.packets[k].delivered = false
	}
}

// exchange takes in this slot's packet. If one is due, it copies that to remote and reports true.
func (d *delayLine) exchange(delivered bool, sensor, remote []float64) (due bool) {
	if len(d.packets) == 0 {
		if delivered {
			copy(remote, sensor)
		}
		return delivered
	}
	p := &d.packets[d.oldest]
	due, p.delivered = p.delivered, delivered
	if due {
		copy(remote, p.err)
	}
	copy(p.err, sensor)
	d.oldest = (d.oldest + 1) % len(d.packets)
	return due
}

// predict moves each packet on by a slot in which the noise was w. It overwrites room.
func (d *delayLine) predict(a matrix, w, room []float64) {
	for _, p := range d.packets {
		if p.delivered {
			a.apply(room, w, p.err)
			copy(p.err, room)
		}
	}
}

// newest returns the error of the last packet that got through, which is remote if the line holds none.
func (d *delayLine) newest(remote []float64) []float64 {
	for back := len(d.packets) - 1; back >= 0; back-- {
		if p := d.packets[(d.oldest+back)%len(d.packets)]; p.delivered {
			return p.err
		}
	}
	return remote
}

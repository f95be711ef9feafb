package chain

import (
	"math/bits"

	"github.com/stabcheck/stabcheck/internal/huge"
)

// A key packs four ages into each word.
const (
	ageBits     = 16
	agesPerWord = 64 / ageBits
	ageMask     = 1<<ageBits - 1
)

func keyWords(loops int) int { return (loops + agesPerWord - 1) / agesPerWord }

// field returns the word of a key that holds loop i's age, and its shift there.
func field(i int) (word int, shift uint) {
	return int(uint(i) / agesPerWord), uint(i) % agesPerWord * ageBits
}

func unpack(key []uint64, ages []int) {
	for i := range ages {
		word, shift := field(i)
		ages[i] = int(key[word] >> shift & ageMask)
	}
}

// stateSet numbers states in the order that they are added.
//
// A state is found by its code, Σ age_i·stride_i, which a delivery changes by
// one subtraction. In a small box the code is the state's place in the table.
// Otherwise the strides are scrambled, and the code is a hash.
type stateSet struct {
	words   int
	keys    []uint64
	strides []uint64
	table   []int32 // 1 + the state, or 0
	boxed   bool
	shift   uint
	count   int
}

func newStateSet(loops int) *stateSet {
	s := &stateSet{words: keyWords(loops), strides: make([]uint64, loops)}
	for i := range s.strides {
		z := uint64(i+1) * 0x9E3779B97F4A7C15 // SplitMix64
		z = (z ^ z>>30) * 0xBF58476D1CE4E5B9
		z = (z ^ z>>27) * 0x94D049BB133111EB
		s.strides[i] = z ^ z>>31 | 1
	}
	s.resize(64)
	return s
}

// box makes an empty set address its table directly.
func (s *stateSet) box(caps []int) {
	volume := uint64(1)
	for i, c := range caps {
		s.strides[i] = volume
		volume *= uint64(c + 1)
	}
	s.table, s.boxed = huge.Zeros[int32](int(volume)), true
}

func (s *stateSet) len() int { return s.count }

func (s *stateSet) key(state int) []uint64 { return s.keys[state*s.words : (state+1)*s.words] }

func (s *stateSet) code(ages []int) (code uint64) {
	for i, age := range ages {
		code += uint64(age) * s.strides[i]
	}
	return code
}

// find returns the state with this key or −1, and its place in the table.
func (s *stateSet) find(key []uint64, code uint64) (state int, place uint64) {
	if s.boxed {
		return int(s.table[code]) - 1, code
	}
probe:
	for place = s.home(code); ; place = (place + 1) & uint64(len(s.table)-1) {
		state = int(s.table[place]) - 1
		if state < 0 {
			return state, place
		}
		for w, word := range s.keys[state*s.words:][:len(key)] {
			if word != key[w] {
				continue probe
			}
		}
		return state, place
	}
}

// findAll appends to found the state of each of some keys, or −1.
//
// A large table is far outside the cache. So the first place of every key is read in one pass, and then
// the key that stands there in another. Those reads wait for memory side by side, where those of find would take turns.
func (s *stateSet) findAll(found []int32, keys, codes []uint64) []int32 {
	if s.boxed {
		for _, code := range codes {
			found = append(found, s.table[code]-1)
		}
		return found
	}
	start := len(found)
	for _, code := range codes {
		found = append(found, s.table[s.home(code)]-1)
	}
	words, states := s.words, found[start:]
	for k, state := range states {
		var differs uint64
		for w, word := range s.keys[int(max(state, 0))*words:][:words] {
			differs |= word ^ keys[k*words+w]
		}
		if differs != 0 {
			state = -1 - (state + 1) // which is −1 only for an empty place
		}
		states[k] = state
	}
	for k, state := range states {
		if state < -1 {
			exact, _ := s.find(keys[k*words:][:words], codes[k])
			states[k] = int32(exact)
		}
	}
	return found
}

// home mixes the code first: a lattice of ages would otherwise cluster.
func (s *stateSet) home(code uint64) uint64 {
	return (code ^ code>>32) * 0x9E3779B97F4A7C15 >> s.shift
}

// add numbers a key for which find has just returned −1 and this place.
func (s *stateSet) add(key []uint64, place uint64) int {
	s.keys = append(s.keys, key...)
	s.count++
	s.table[place] = int32(s.count)
	if !s.boxed && 2*s.count > len(s.table) {
		s.resize(2 * s.count)
	}
	return s.count - 1
}

// resize makes room for n states in the hash table.
func (s *stateSet) resize(n int) {
	size := uint(bits.Len(uint(2 * n)))
	s.table, s.shift = huge.Zeros[int32](1<<size), 64-size
	ages := make([]int, len(s.strides))
	for state := range s.count {
		unpack(s.key(state), ages)
		_, place := s.find(s.key(state), s.code(ages))
		s.table[place] = int32(state + 1)
	}
}

package verify

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
)

// A control variate is a sum over a run whose mean is known to be zero. Taking any fixed multiple of it
// from a run's figure leaves the mean as it is, and the right multiple removes most of the noise. There are two kinds:
//
//   - Luck: Σ c·(delivered − its chance) over the packets sent, where c is a function of the ages before the slot.
//   - Drift: Σ (φ after a slot − φ before it), for a function φ of the ages. In a plain run that is φ at its end less
//     φ at its start. With splitting it also follows the luck of the retrials' numbers.
//
// Each term has the weight of its path, which is settled before the slot is played.

// The variates come in blocks. The first is about all loops together, and each other about a group of them.
type variateBlock [blockSize]float64

// A block has variates of luck in its first luckPlaces, and of drift in the rest.
const blockSize, luckPlaces = 6, 4

// The places in a group's block. Those of luck are named for their c.
const (
	byOne = iota
	byCoIL
	byCoILAge
	byWaitingCoIL // of all the loops that have no channel
	coilDrift
	ageDrift
)

// The places in the first block, whose luck is that of all the packets of a slot.
const (
	byTotalCoIL = iota // by its root, since the groups' variates add up to that of the total itself
	byTotalAge
	pairs // the product of the luck of two packets
	pairsByTotalCoIL
	coilAgeDrift
	totalDrift // of T·ln(1 + T), where T is the total CoIL
)

// variates says which control variates a sample keeps. It is read-only.
type variates struct {
	// coil[i][t] is loop i's CoIL, in a common unit. Its last entry stands for all greater ages.
	coil [][]float64
	// block[i] is that of loop i's group.
	block  []int
	blocks int
	// ofStates is how many blocks further on the same variates are for the luck of the hidden states, or 0 if there are none.
	ofStates int
	// meanChance has the mean quality of each loop's links if their channels are drawn by lot, which is luck too.
	meanChance []float64

	batch int // the slots of a trunk that make one observation for the fit
}

const (
	// A batch is long against a wait, so that most of what a loss costs falls in its batch.
	leastBatchTurns, leastBatchSlots = 4, 16
	// mostBatches, in all runs, bounds the work of the fit.
	mostBatches = 4096
	// batchesPerVariate is the least that a fit takes. Its noise then adds about a tenth to the variance.
	batchesPerVariate = 10
	// mostGroups bounds the work of the fit too.
	mostGroups = 16
	// mostCoIL keeps the squares of the variates within a float64.
	mostCoIL = 1e60
)

// batchSlots returns the length of a batch.
func (s *splitting) batchSlots(plan samplePlan) int {
	return min(plan.slots, max(leastBatchSlots, leastBatchTurns*turnOf(s.net), plan.slots/max(1, mostBatches/plan.runs)))
}

// kindsOfLuck counts that of the packets, and that of the hidden states if there are any.
func (s *splitting) kindsOfLuck() int { return 1 + bit(s.links.bursty != nil) }

// groups returns how many groups of loops get variates of their own.
// It is 0 if the sample is too small to fit any, or the CoIL may have no mean.
func (s *splitting) groups(plan samplePlan) int {
	if plan.runs < folds || plan.inCycles || !s.stable || s.undecided {
		return 0
	}
	fitted := plan.runs * (plan.slots / s.batchSlots(plan)) * teachingFolds / folds
	return max(0, min(len(s.net.Loops), mostGroups, fitted/(batchesPerVariate*blockSize*s.kindsOfLuck())-1))
}

// variatesFor returns nil if there are no groups.
func (s *splitting) variatesFor(plan samplePlan) *variates {
	n, kinds, groups := len(s.net.Loops), s.kindsOfLuck(), s.groups(plan)
	if groups == 0 {
		return nil
	}
	v := &variates{batch: s.batchSlots(plan)}
	v.blocks, v.ofStates = kinds*(1+groups), (kinds-1)*(1+groups)
	for i := range n {
		v.block = append(v.block, 1+i*groups/n)
	}
	v.coil = s.coilTables()
	if s.traits.Criterion == access.MeanLink && s.links.bursty == nil {
		for _, row := range s.links.quality {
			v.meanChance = append(v.meanChance, floats.Sum(row)/float64(len(row)))
		}
	}
	return v
}

// coilTables tabulates CoIL for the ages that matter, in units of the greatest after one turn.
func (s *splitting) coilTables() (tables [][]float64) {
	turn, logUnit := turnOf(s.net), -math.MaxFloat64
	for _, loop := range s.net.Loops {
		logUnit = max(logUnit, loop.Plant.Ages.LogCoIL(turn))
	}
	known, spare := map[*model.Plant][]float64{}, s.spareAges()
	for _, loop := range s.net.Loops {
		if known[loop.Plant] == nil {
			table := make([]float64, 2*turn+s.reach+spare)
			for t := range table {
				table[t] = min(math.Exp(loop.Plant.Ages.LogCoIL(t)-logUnit), mostCoIL)
			}
			known[loop.Plant] = table
		}
		tables = append(tables, known[loop.Plant])
	}
	return tables
}

// spareAges returns how many ages past the pilot's reach it takes for the cost's tail to become negligible.
func (s *splitting) spareAges() int {
	const least, most = 32, 512
	growth := 0.0
	for _, o := range s.outlooks {
		if o.unbounded {
			growth = max(growth, o.growth())
		}
	}
	return int(min(max(math.Log(negligible)/math.Log(growth), least), most))
}

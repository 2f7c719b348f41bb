package main

import (
	"maps"
	"math"
	"math/rand"
	"slices"

	"github.com/prometheus/prometheus/model/histogram"
	"github.com/prometheus/prometheus/model/value"
	"github.com/prometheus/prometheus/tsdb/chunkenc"
)

var stale = math.Float64frombits(value.StaleNaN)

type dice struct{ *rand.Rand }

func (d dice) oneIn(n int) bool { return d.Intn(n) == 0 }

func pick[T any](d dice, choices ...T) T { return choices[d.Intn(len(choices))] }

// edge is a number near the end of one of the ranges that the codes have.
func (d dice) edge() int64 {
	return pick[int64](d, -1, 1)<<pick(d, 2, 5, 8, 11, 12, 13, 16, 17, 19, 24) + d.Int63n(3) - 1
}

// encodingOf cycles through all six.
func encodingOf(seed int) chunkenc.Encoding { return chunkenc.Encoding(seed%6 + 1) }

func hasStarts(encoding chunkenc.Encoding) bool { return encoding >= chunkenc.EncXOR2 }

// randomSeries gives samples for encodingOf(seed). Tame ones stay within a few days of 2024-01-01.
func randomSeries(seed int, tame bool) []sample {
	d := dice{rand.New(rand.NewSource(int64(seed)))}
	encoding := encodingOf(seed)
	samples := make([]sample, pick(d, 1, 2, 3, 20, 127, 128, 129, 400))
	time, step, start := int64(1704067200000), int64(15000), int64(0)
	if !tame {
		time, step = pick(d, time, 0, -5000, math.MinInt64/2), pick(d, step, 1, 1<<26)
	}
	calm, startsChange := pick(d, 2, 10, 1000), pick(d, 1, 30, 1000)
	if d.oneIn(2) {
		start = time - d.Int63n(1e9)
	}
	for i := range samples {
		if d.oneIn(calm) {
			step = max(1, step+d.edge())
			if tame {
				step = step%900000 + 1
			} else if d.oneIn(20) {
				step = d.Int63n(1<<50) + 1
			}
		}
		if d.oneIn(startsChange) {
			start = pick(d, 0, time, time+1, start+d.edge(), time-d.Int63n(1<<pick(d, 8, 30, 40)))
		}
		time += step
		samples[i].time = time
		if hasStarts(encoding) {
			samples[i].start = start
		}
	}
	if encoding == chunkenc.EncXOR || encoding == chunkenc.EncXOR2 {
		d.fillFloats(samples)
	} else {
		d.fillHistograms(samples, encoding == chunkenc.EncFloatHistogram || encoding == chunkenc.EncFloatHistogramST)
	}
	return samples
}

func (d dice) oddFloat() float64 {
	return pick(d, math.Float64frombits(value.NormalNaN), math.Inf(1), math.Inf(-1), 0, math.Copysign(0, -1),
		math.Float64frombits(d.Uint64()), math.SmallestNonzeroFloat64)
}

func (d dice) fillFloats(samples []sample) {
	last, odd := 0.0, pick(d, 3, 50)
	for i := range samples {
		last = pick(d, last, last, last+1, last+d.Float64(), math.Nextafter(last, 1e9))
		samples[i].value = last
		if d.oneIn(odd) {
			samples[i].value = pick(d, stale, d.oddFloat())
		}
	}
}

// counts are those of one side of a histogram, by index.
type counts map[int32]int64

// spans lists the buckets, and leaves out or forgets some that are empty.
func (c counts) spans(d dice) (spans []histogram.Span, deltas []int64, total uint64) {
	var next int32
	var neighbour int64
	for _, index := range slices.Sorted(maps.Keys(c)) {
		if c[index] == 0 && d.oneIn(4) {
			continue
		}
		if len(spans) == 0 || index != next {
			spans = append(spans, histogram.Span{Offset: index - next})
		}
		spans[len(spans)-1].Length++
		deltas = append(deltas, c[index]-neighbour)
		next, neighbour, total = index+1, c[index], total+uint64(c[index])
	}
	return spans, deltas, total
}

func (d dice) randomLayout() (h histogram.Histogram) {
	if !d.oneIn(3) {
		h.Schema = d.Int31n(13) - 4
		h.ZeroThreshold = pick(d, 0, 0.001, math.Ldexp(1, pick(d, -244, -243, -128, 10, 11)))
		return h
	}
	h.Schema = histogram.CustomBucketsSchema
	for _, bound := range []float64{math.Inf(-1), -2.5, 0, 0.0005, 0.005, 1.0 / 3, 1.001, 7, 33554.43, 33554.431, 1e30} {
		if !d.oneIn(3) {
			h.CustomValues = append(h.CustomValues, bound)
		}
	}
	return h
}

func (d dice) fillHistograms(samples []sample, floats bool) {
	rare := pick(d, 8, 40, 1000)
	gauge, layout := d.oneIn(4), d.randomLayout()
	sides, zeros, sum := [2]counts{{}, {}}, int64(0), 0.0
	for i := range samples {
		if d.oneIn(rare) {
			sides, zeros = [2]counts{{}, {}}, 0
		}
		if d.oneIn(2 * rare) {
			layout = d.randomLayout()
			if layout.UsesCustomBuckets() || d.oneIn(2) {
				sides, zeros = [2]counts{{}, {}}, 0
			}
		}
		gauge = gauge != d.oneIn(4*rare)
		for range d.Intn(4) {
			side, index := d.Intn(2), d.Int31n(pick[int32](d, 4, 4, 30))-3
			if layout.UsesCustomBuckets() {
				side, index = 0, d.Int31n(int32(len(layout.CustomValues)+1))
			} else if d.oneIn(3) {
				zeros = max(0, zeros+pick[int64](d, 1, 2, 3, 4, 5, 6, 7, 8, 9, -1))
			}
			sides[side][index] += pick(d, 0, 1, 1, 3, max(0, d.edge()))
			if d.oneIn(rare) || gauge && d.oneIn(3) {
				sides[side][index] /= pick[int64](d, 2, 1<<40)
			}
		}
		sum += d.Float64()
		h := layout.Copy()
		var positive, negative uint64
		h.PositiveSpans, h.PositiveBuckets, positive = sides[0].spans(d)
		h.NegativeSpans, h.NegativeBuckets, negative = sides[1].spans(d)
		h.ZeroCount, h.Count, h.Sum = uint64(zeros), positive+negative+uint64(zeros), sum
		if d.oneIn(rare) {
			h.Sum = d.oddFloat()
		}
		if d.oneIn(rare) {
			h.CounterResetHint = pick(d, histogram.CounterReset, histogram.NotCounterReset)
		}
		if gauge {
			h.CounterResetHint = histogram.GaugeType
		}
		if d.oneIn(rare) {
			h = &histogram.Histogram{Sum: stale, CounterResetHint: pick(d, 0, h.CounterResetHint)}
		}
		check(h.Validate())
		if !floats {
			samples[i].integers = h
		} else if samples[i].floats = h.ToFloat(nil); !value.IsStaleNaN(h.Sum) {
			samples[i].floats.Mul(0.3)
		}
	}
}

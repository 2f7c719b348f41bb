package main

import (
	"fmt"
	"math"

	"github.com/prometheus/prometheus/model/histogram"
	"github.com/prometheus/prometheus/model/value"
	writev2 "github.com/prometheus/prometheus/prompb/io/prometheus/write/v2"
	"github.com/prometheus/prometheus/tsdb/chunkenc"
	"google.golang.org/protobuf/encoding/protowire"
)

// A sample has a float unless it has one of the two histograms.
type sample struct {
	start, time int64
	value       float64
	integers    *histogram.Histogram
	floats      *histogram.FloatHistogram
}

// exact shows every bit.
func (s sample) exact() string {
	message := toSeries([]sample{s})
	return fmt.Sprintf("%s %x", message.String(), must(message.Marshal()))
}

// meaning leaves out what a chunk may change: empty buckets, reset hints, and all but the marker of a
// stale histogram.
func (s sample) meaning() string {
	head := fmt.Sprintf("%d since %d", s.time, s.start)
	floats, kind := s.floats, "floats"
	if s.integers != nil {
		floats, kind = s.integers.ToFloat(nil), "integers"
	}
	if floats == nil {
		return fmt.Sprintf("%s %x", head, math.Float64bits(s.value))
	}
	if value.IsStaleNaN(floats.Sum) {
		return head + " stale " + kind
	}
	h := floats.Copy().Compact(0)
	return fmt.Sprintln(head, kind, h.CounterResetHint == histogram.GaugeType, h.Schema, h.ZeroThreshold,
		h.ZeroCount, h.Count, math.Float64bits(h.Sum), h.PositiveSpans, h.PositiveBuckets,
		h.NegativeSpans, h.NegativeBuckets, h.CustomValues)
}

func describe(samples []sample, how func(sample) string) []string {
	var lines []string
	for _, s := range samples {
		lines = append(lines, how(s))
	}
	return lines
}

// minusZero is the field that the module's messages leave out, since they take -0 for the default.
func minusZero(field protowire.Number, number float64) []byte {
	if number != 0 || !math.Signbit(number) {
		return nil
	}
	return protowire.AppendFixed64(protowire.AppendTag(nil, field, protowire.Fixed64Type), 1<<63)
}

func toSeries(samples []sample) (series writev2.TimeSeries) {
	for _, s := range samples {
		switch {
		case s.integers != nil:
			series.Histograms = append(series.Histograms, writev2.FromIntHistogram(s.start, s.time, s.integers))
		case s.floats != nil:
			series.Histograms = append(series.Histograms, writev2.FromFloatHistogram(s.start, s.time, s.floats))
		default:
			series.Samples = append(series.Samples, writev2.Sample{Value: s.value, Timestamp: s.time, StartTimestamp: s.start, XXX_unrecognized: minusZero(1, s.value)})
		}
	}
	for i, h := range series.Histograms {
		series.Histograms[i].XXX_unrecognized = minusZero(3, h.Sum)
	}
	return series
}

func fromSeries(series writev2.TimeSeries) (samples []sample) {
	for _, s := range series.Samples {
		samples = append(samples, sample{start: s.StartTimestamp, time: s.Timestamp, value: s.Value})
	}
	for _, h := range series.Histograms {
		s := sample{start: h.StartTimestamp, time: h.Timestamp}
		if h.IsFloatHistogram() {
			s.floats = h.ToFloatHistogram()
		} else {
			s.integers = h.ToIntHistogram()
		}
		samples = append(samples, s)
	}
	return samples
}

func drain(it chunkenc.Iterator) (samples []sample) {
	for kind := it.Next(); kind != chunkenc.ValNone; kind = it.Next() {
		s := sample{start: it.AtST()}
		switch kind {
		case chunkenc.ValHistogram:
			s.time, s.integers = it.AtHistogram(nil)
		case chunkenc.ValFloatHistogram:
			s.time, s.floats = it.AtFloatHistogram(nil)
		default:
			s.time, s.value = it.At()
		}
		samples = append(samples, s)
	}
	check(it.Err())
	return samples
}

// encode starts a chunk where the module's appenders ask for one, and where one is full.
func encode(encoding chunkenc.Encoding, samples []sample, maxFloats, maxHistogramBytes int) (chunks []chunkenc.Chunk) {
	var appender chunkenc.Appender
	for _, s := range samples {
		isFloat := s.integers == nil && s.floats == nil
		var previous chunkenc.Appender
		full := len(chunks) == 0
		if !full {
			last := chunks[len(chunks)-1]
			full = isFloat && last.NumSamples() >= maxFloats ||
				!isFloat && last.NumSamples() >= 10 && len(last.Bytes()) >= maxHistogramBytes
		}
		if full {
			chunks = append(chunks, must(chunkenc.NewEmptyChunk(encoding)))
			previous, appender = appender, must(chunks[len(chunks)-1].Appender())
		}
		var next chunkenc.Chunk
		var recoded bool
		var err error
		switch {
		case isFloat:
			appender.Append(s.start, s.time, s.value)
		case s.integers != nil:
			next, recoded, appender, err = appender.AppendHistogram(previous, s.start, s.time, s.integers.Copy(), false)
		default:
			next, recoded, appender, err = appender.AppendFloatHistogram(previous, s.start, s.time, s.floats.Copy(), false)
		}
		check(err)
		if recoded {
			chunks[len(chunks)-1] = next
		} else if next != nil {
			chunks = append(chunks, next)
		}
	}
	return chunks
}

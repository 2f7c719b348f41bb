package main

import (
	"context"
	"fmt"
	"log"
	"net/url"
	"slices"
	"time"

	"github.com/golang/snappy"
	remoteapi "github.com/prometheus/client_golang/exp/api/remote"
	"github.com/prometheus/common/config"
	"github.com/prometheus/common/model"
	"github.com/prometheus/prometheus/model/labels"
	"github.com/prometheus/prometheus/prompb"
	writev2 "github.com/prometheus/prometheus/prompb/io/prometheus/write/v2"
	"github.com/prometheus/prometheus/storage"
	"github.com/prometheus/prometheus/storage/remote"
)

type series struct {
	labels  labels.Labels
	samples []sample
}

// randomSet is sorted. Each metric has series of several encodings, and some labels sort before its name.
func randomSet(count int) (set []series) {
	for seed := range count {
		builder := labels.NewBuilder(labels.FromStrings("__name__", fmt.Sprint("metric_", seed%5), "id", fmt.Sprint(seed)))
		builder.Set("zone", []string{"", "eu-1", "eu.2", "us\nwest", "日本"}[seed/5%5])
		builder.Set("Rack", []string{"", "", "r1"}[seed/7%3])
		builder.Set("value", []string{"", "a label too"}[seed/11%2])
		set = append(set, series{builder.Labels(), randomSeries(seed, true)})
	}
	slices.SortFunc(set, func(a, b series) int { return labels.Compare(a.labels, b.labels) })
	return set
}

func setLines(set storage.SeriesSet) (lines []string) {
	for set.Next() {
		for _, line := range describe(drain(set.At().Iterator(nil)), sample.meaning) {
			lines = append(lines, set.At().Labels().String()+" "+line)
		}
	}
	check(set.Err())
	return lines
}

func clientConfig(address string) *remote.ClientConfig {
	return &remote.ClientConfig{URL: &config.URL{URL: must(url.Parse(address))}, Timeout: model.Duration(time.Minute), ChunkedReadLimit: 2 << 20}
}

func requestV1(one series) []byte {
	message := prompb.TimeSeries{Labels: prompb.FromLabels(one.labels, nil)}
	for _, s := range one.samples {
		switch {
		case s.integers != nil:
			message.Histograms = append(message.Histograms, prompb.FromIntHistogram(s.time, s.integers))
		case s.floats != nil:
			message.Histograms = append(message.Histograms, prompb.FromFloatHistogram(s.time, s.floats))
		default:
			message.Samples = append(message.Samples, prompb.Sample{Value: s.value, Timestamp: s.time, XXX_unrecognized: minusZero(1, s.value)})
		}
	}
	for i, h := range message.Histograms {
		message.Histograms[i].XXX_unrecognized = minusZero(3, h.Sum)
	}
	message.Exemplars = []prompb.Exemplar{{Labels: []prompb.Label{{Name: "trace_id", Value: "v1"}}, Value: 1, Timestamp: one.samples[0].time}}
	return must((&prompb.WriteRequest{Timeseries: []prompb.TimeSeries{message}}).Marshal())
}

func requestV2(one series) []byte {
	symbols := writev2.NewSymbolTable()
	message := toSeries(one.samples)
	message.LabelsRefs = symbols.SymbolizeLabels(one.labels, nil)
	message.Metadata = writev2.Metadata{Type: writev2.Metadata_METRIC_TYPE_COUNTER, HelpRef: symbols.Symbolize("help")}
	message.Exemplars = []writev2.Exemplar{{LabelsRefs: symbols.SymbolizeLabels(labels.FromStrings("trace_id", "v2"), nil), Value: 2, Timestamp: one.samples[0].time}}
	return must((&writev2.Request{Symbols: symbols.Symbols(), Timeseries: []writev2.TimeSeries{message}}).Marshal())
}

// write sends a series in 2.0 if it has start timestamps, and every other one of the rest.
func write(address string, set []series) {
	clients := map[bool]remote.WriteClient{}
	for v2, message := range map[bool]remoteapi.WriteMessageType{false: remoteapi.WriteV1MessageType, true: remoteapi.WriteV2MessageType} {
		settings := clientConfig(address + "/write?wait=visible")
		settings.WriteProtoMsg = message
		clients[v2] = must(remote.NewWriteClient("weir", settings))
	}
	for i, one := range set {
		v2 := i%2 == 0 || slices.ContainsFunc(one.samples, func(s sample) bool { return s.start != 0 })
		request := requestV1(one)
		if v2 {
			request = requestV2(one)
		}
		sent := toSeries(one.samples)
		want := remote.WriteResponseStats{Samples: len(sent.Samples), Histograms: len(sent.Histograms), Exemplars: 1, Confirmed: true}
		if got := must(clients[v2].Store(context.Background(), snappy.Encode(nil, request), 0)); got != want {
			log.Fatalf("%s: weir says that it wrote %+v, not %+v", one.labels, got, want)
		}
	}
}

// selected is the plain model of a read.
func selected(set []series, query *prompb.Query, starts bool) (lines []string) {
	matchers := must(remote.FromLabelMatchers(query.Matchers))
	for _, one := range set {
		if slices.ContainsFunc(matchers, func(m *labels.Matcher) bool { return !m.Matches(one.labels.Get(m.Name)) }) {
			continue
		}
		for _, s := range one.samples {
			if !starts {
				s.start = 0
			}
			if query.StartTimestampMs <= s.time && s.time <= query.EndTimestampMs {
				lines = append(lines, one.labels.String()+" "+s.meaning())
			}
		}
	}
	return lines
}

func queries(set []series) (all []*prompb.Query) {
	add := func(from, to int64, matchers ...*labels.Matcher) {
		all = append(all, must(remote.ToQuery(from, to, matchers, nil)))
	}
	name := labels.MustNewMatcher(labels.MatchRegexp, "__name__", "metric_[12]")
	for _, test := range [][2]string{
		{"__name__", "metric_3"}, {"__name__", "metric"}, {"zone", ""}, {"zone", "eu.2"}, {"zone", `(eu\.2|日本)`},
		{"zone", "eu-1|"}, {"zone", "us.west"}, {"zone", "eu"}, {"Rack", "(?i)R1"}, {"value", ".+"},
		{"missing", ""}, {"missing", "x"}, {"id", "1.*"}, {"id", "1|2|33"},
	} {
		for _, op := range []labels.MatchType{labels.MatchEqual, labels.MatchNotEqual, labels.MatchRegexp, labels.MatchNotRegexp} {
			add(-1<<62, 1<<62, name, labels.MustNewMatcher(op, test[0], test[1]))
		}
	}
	add(-1<<63, 1<<63-1, labels.MustNewMatcher(labels.MatchNotEqual, "__name__", ""))
	for _, one := range set[:12] {
		add(one.samples[len(one.samples)/3].time, one.samples[len(one.samples)/2].time,
			labels.MustNewMatcher(labels.MatchEqual, "__name__", one.labels.Get("__name__")))
	}
	return all
}

func writeAndRead(address string) {
	set := randomSet(90)
	write(address, set)
	for _, way := range []struct {
		name, parameters string
		reply            prompb.ReadRequest_ResponseType
	}{
		{"samples", "", prompb.ReadRequest_SAMPLES},
		{"chunks", "", prompb.ReadRequest_STREAMED_XOR_CHUNKS},
		{"chunks with starts", "?start_timestamps=true", prompb.ReadRequest_STREAMED_XOR_CHUNKS},
	} {
		settings := clientConfig(address + "/read" + way.parameters)
		settings.AcceptedResponseTypes = []prompb.ReadRequest_ResponseType{way.reply}
		client := must(remote.NewReadClient("weir", settings))
		samples := 0
		for _, query := range queries(set) {
			want := selected(set, query, way.parameters != "")
			requireSame(way.name+" of "+query.String(), setLines(must(client.Read(context.Background(), query, false))), want)
			samples += len(want)
		}
		fmt.Printf("%s: %d queries gave %d samples\n", way.name, len(queries(set)), samples)
	}
}

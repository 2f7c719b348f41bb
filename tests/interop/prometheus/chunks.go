package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"

	"github.com/prometheus/prometheus/prompb"
	writev2 "github.com/prometheus/prometheus/prompb/io/prometheus/write/v2"
	"github.com/prometheus/prometheus/tsdb/chunkenc"
	"google.golang.org/protobuf/encoding/protowire"
)

func decode(series prompb.ChunkedSeries) (samples []sample) {
	for _, chunk := range series.Chunks {
		samples = append(samples, drain(must(chunkenc.FromData(chunkenc.Encoding(chunk.Type), chunk.Data)).Iterator(nil))...)
	}
	return samples
}

func chunkLines(series prompb.ChunkedSeries) (lines []string) {
	for _, chunk := range series.Chunks {
		lines = append(lines, fmt.Sprintf("%d %x", chunk.Type, chunk.Data))
	}
	return lines
}

// job is a message for the peer, which tests/tools/chunk_peer.cc describes.
func job(seed int) (message []byte, chunks prompb.ChunkedSeries) {
	starts, maxFloats, maxBytes := 0, 120, 1024
	if hasStarts(encodingOf(seed)) {
		starts = 1
	}
	if seed/6%2 == 0 {
		maxFloats, maxBytes = 1000, 1<<20
	}
	samples := randomSeries(seed, false)
	for _, chunk := range encode(encodingOf(seed), samples, maxFloats, maxBytes) {
		chunks.Chunks = append(chunks.Chunks, prompb.Chunk{Type: prompb.Chunk_Encoding(chunk.Encoding()), Data: chunk.Bytes()})
	}
	for i, number := range []int{starts, maxFloats, maxBytes} {
		message = protowire.AppendVarint(protowire.AppendTag(message, protowire.Number(i+1), protowire.VarintType), uint64(number))
	}
	series := toSeries(samples)
	message = protowire.AppendBytes(protowire.AppendTag(message, 4, protowire.BytesType), must(series.Marshal()))
	message = protowire.AppendBytes(protowire.AppendTag(message, 5, protowire.BytesType), must(chunks.Marshal()))
	return message, chunks
}

func compareChunks(peer string, count int) {
	var input []byte
	ours := make([]prompb.ChunkedSeries, count)
	for seed := range count {
		var message []byte
		message, ours[seed] = job(seed)
		input = protowire.AppendBytes(input, message)
	}
	command := exec.Command(peer)
	command.Stdin, command.Stderr = bytes.NewReader(input), os.Stderr
	output := must(command.Output())
	next := func() []byte {
		message, size := protowire.ConsumeBytes(output)
		output = output[size:]
		return message
	}

	var chunks, samples [7]int
	for seed := range count {
		var theirs prompb.ChunkedSeries
		var decoded writev2.TimeSeries
		check(theirs.Unmarshal(next()))
		check(decoded.Unmarshal(next()))
		encoding := encodingOf(seed)
		what := fmt.Sprintf("seed %d, %s: ", seed, encoding)
		sent := toSeries(randomSeries(seed, false))
		requireSame(what+"weir's reading of the module's chunks",
			describe(fromSeries(decoded), sample.exact), describe(decode(ours[seed]), sample.exact))
		requireSame(what+"the module's reading of weir's chunks",
			describe(decode(theirs), sample.meaning), describe(fromSeries(sent), sample.meaning))
		requireSame(what+"weir's bytes", chunkLines(theirs), chunkLines(ours[seed]))
		chunks[encoding] += len(theirs.Chunks)
		samples[encoding] += len(sent.Samples) + len(sent.Histograms)
	}
	for seed := range 6 {
		encoding := encodingOf(seed)
		fmt.Printf("%s: %d equal chunks with %d samples\n", encoding, chunks[encoding], samples[encoding])
	}
}

package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/oklog/ulid/v2"
	"github.com/prometheus/prometheus/model/labels"
	"github.com/prometheus/prometheus/storage"
	"github.com/prometheus/prometheus/tsdb"
	"github.com/prometheus/prometheus/tsdb/chunkenc"
	"github.com/prometheus/prometheus/tsdb/chunks"
	"github.com/prometheus/prometheus/tsdb/index"
)

var quiet = slog.New(slog.DiscardHandler)

func writeBlock(top string) {
	meta := tsdb.BlockMeta{ULID: ulid.Make(), Version: 1, MinTime: math.MaxInt64}
	dir := filepath.Join(top, meta.ULID.String())
	// Small segments, so that there are several.
	chunkWriter := must(chunks.NewWriter(filepath.Join(dir, "chunks"), chunks.WithSegmentSize(64<<10)))
	indexWriter := must(index.NewWriter(context.Background(), filepath.Join(dir, "index")))
	set := randomSet(90)
	symbols := map[string]bool{}
	for _, one := range set {
		one.labels.Range(func(label labels.Label) { symbols[label.Name], symbols[label.Value] = true, true })
	}
	for _, symbol := range slices.Sorted(maps.Keys(symbols)) {
		check(indexWriter.AddSymbol(symbol))
	}
	for i, one := range set {
		var seed int
		must(fmt.Sscan(one.labels.Get("id"), &seed))
		var metas []chunks.Meta
		for _, chunk := range encode(encodingOf(seed), one.samples, 120, 1024) {
			held := drain(chunk.Iterator(nil))
			first, last := held[0].time, held[len(held)-1].time
			metas = append(metas, chunks.Meta{Chunk: chunk, MinTime: first, MaxTime: last})
			meta.MinTime, meta.MaxTime = min(meta.MinTime, first), max(meta.MaxTime, last+1)
		}
		check(chunkWriter.WriteChunks(metas...))
		check(indexWriter.AddSeries(storage.SeriesRef(i), one.labels, metas...))
	}
	check(chunkWriter.Close())
	check(indexWriter.Close())
	check(os.WriteFile(filepath.Join(dir, "meta.json"), must(json.Marshal(meta)), 0o644))

	block := must(tsdb.OpenBlock(quiet, dir, nil, nil))
	check(block.Delete(context.Background(), meta.MinTime+60000, meta.MinTime+900000, labels.MustNewMatcher(labels.MatchEqual, "zone", "eu-1")))
	check(block.Delete(context.Background(), math.MinInt64, math.MaxInt64, labels.MustNewMatcher(labels.MatchRegexp, "id", "4.")))
	check(block.Close())
}

func blockDirs(top string) (dirs []string) {
	for _, meta := range must(filepath.Glob(filepath.Join(top, "*", "meta.json"))) {
		dirs = append(dirs, filepath.Dir(meta))
	}
	return dirs
}

func dumpBlocks(top string) {
	var lines []string
	for _, dir := range blockDirs(top) {
		block := must(tsdb.OpenBlock(quiet, dir, nil, nil))
		// Each metric by itself, so that the lists of postings are read too.
		querier := must(tsdb.NewBlockQuerier(block, block.MinTime(), block.MaxTime()-1))
		names, _, err := querier.LabelValues(context.Background(), "__name__", nil)
		check(err)
		for _, name := range names {
			lines = append(lines, setLines(querier.Select(context.Background(), true, nil, labels.MustNewMatcher(labels.MatchEqual, "__name__", name)))...)
		}
	}
	slices.Sort(lines)
	for _, line := range lines {
		fmt.Printf("%q\n", line)
	}
}

func compactBlocks(top, out string) {
	compactor := must(tsdb.NewLeveledCompactor(context.Background(), nil, quiet, []int64{1}, chunkenc.NewPool(), nil))
	must(compactor.Compact(out, blockDirs(top), nil))
}

// Checks weir against the Prometheus module's own code.
//
//	chunks PEER SERIES   encodes random series here and in the program PEER, and compares
//	remote URL           writes random series to URL/write in 1.0 and 2.0, and reads them from URL/read
//	write-block DIR      writes a block of random series in all six encodings, with tombstones
//	dump DIR             prints the samples of the blocks in DIR
//	compact DIR OUT      compacts the blocks in DIR into one in OUT
//	exporter ADDRESS     serves changing metrics, native histograms among them
package main

import (
	"fmt"
	"log"
	"os"
	"strconv"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

// requireSame ends the program at the first line in which the two differ.
func requireSame(what string, got, want []string) {
	for i := range max(len(got), len(want)) {
		line := func(lines []string) string {
			if i < len(lines) {
				return lines[i]
			}
			return "nothing"
		}
		if line(got) != line(want) {
			log.Fatalf("%s, line %d:\n got %s\nwant %s", what, i, line(got), line(want))
		}
	}
}

func main() {
	log.SetFlags(0)
	switch arguments := os.Args[2:]; os.Args[1] {
	case "chunks":
		compareChunks(arguments[0], must(strconv.Atoi(arguments[1])))
	case "remote":
		writeAndRead(arguments[0])
	case "write-block":
		writeBlock(arguments[0])
	case "dump":
		dumpBlocks(arguments[0])
	case "compact":
		compactBlocks(arguments[0], arguments[1])
	case "exporter":
		export(arguments[0])
	default:
		check(fmt.Errorf("unknown command %q", os.Args[1]))
	}
}

package storage

import "os"

func placePages([]byte) {}

func allocateBlocks(file *os.File, from, to int) error { return writeZeros(file, from, to) }

func discard(*os.File, int, int) {}

package main

import (
	"crypto/sha256"
	"errors"
	"io"
	"os"
)

// An outcome is a partition's digest and the time that it took.
type outcome struct {
	digest  string
	seconds float64
}

func digestOf(path string) string {
	file, hash := must(os.Open(path)), sha256.New()
	defer file.Close()
	must(io.Copy(hash, file))
	return string(hash.Sum(nil))
}

func same(want, got outcome) {
	if got.digest != want.digest {
		check(errors.New("the partition differs from that of the first run"))
	}
}

package main

import "errors"

func (b *bench) ingestSuite() { check(errors.New("the ingest suite needs Linux's /proc")) }

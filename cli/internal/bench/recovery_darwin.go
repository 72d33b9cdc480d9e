package main

import "errors"

func (b *bench) cappedConsensus(string) { check(errors.New("a cap needs Linux's memory cgroups")) }

package main

import "errors"

func (b *bench) scale() { check(errors.New("the scale suite needs Linux's memory cgroups")) }

func (b *bench) titles() { check(errors.New("the titles suite needs Linux's memory cgroups")) }

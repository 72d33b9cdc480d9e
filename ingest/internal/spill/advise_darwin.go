package spill

import "os"

func request(*os.File, Chunk) {}

func scattered(*os.File) {}

package spill

import "os"

func request(*os.File, Chunk) {}

func scattered(*os.File) {}

const canPunchHoles = false

func punchHole(*os.File, int64, int64) {}

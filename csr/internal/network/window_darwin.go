package network

import "os"

// On macOS all reading goes through the page cache.

func openDirect(string) *os.File { return nil }

func cached(_, _ []byte) bool { return true }

func freeBlocks(*os.File, int64, int64) {}

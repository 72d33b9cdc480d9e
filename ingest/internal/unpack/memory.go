package unpack

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz/lzma"
	"golang.org/x/sync/semaphore"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/storage"
)

// decoderState covers what a decompressor holds besides its window: tables and a block or two.
const decoderState = 512 << 10

// memoryError refuses a file that a larger budget could read.
type memoryError string

func (e memoryError) Error() string { return string(e) }

func (memoryError) Is(target error) bool {
	return target == storage.ErrMemory || target == source.ErrInput
}

// limit is the memory for all windows and pages. A caller that sets none gets enough for xz -9.
func (s *Set) limit() int64 {
	if s.env.Decoding > 0 {
		return s.env.Decoding
	}
	return max(s.env.Memory, 2*leastWindow+4*decoderState)
}

// Require records that decoding f takes so many bytes at once, or refuses f with the budget that
// it needs. What names the part of the file that takes them.
func (f *File) Require(what string, size int64) error {
	s := f.set
	if size > s.limit() {
		return f.tooLarge(what, size)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.largest = max(s.largest, size)
	return nil
}

func (f *File) tooLarge(what string, size int64) error {
	remedy := "raise --memory"
	if budgetFor := f.set.env.MemoryFor; budgetFor != nil {
		// The margin is for later parts of the input, which are seldom of just the same size.
		remedy = fmt.Sprintf("run it with --memory %dMiB or more", budgetFor(size+size/16)>>20)
	}
	return memoryError(fmt.Sprintf("%s: %v: %s takes %s; %s",
		f.Name, storage.ErrMemory, what, storage.FormatSize(size), remedy))
}

// Plan shares out the memory for decoding once the files have been looked at. It returns how many
// of the most demanding can be decoded at once, and the memory that decoding then keeps to.
func (s *Set) Plan() (atOnce int, memory int64) {
	each := max(s.largest, decoderState)
	memory = min(s.limit(), max(each*int64(s.env.Threads), s.env.Memory/2))
	s.planned, s.free = memory, semaphore.NewWeighted(memory)
	return int(max(1, memory/each)), memory
}

// Reserve waits until so many bytes of the planned memory are free, or all of it if they are more.
// A goroutine may hold one reservation at a time.
func (f *File) Reserve(ctx context.Context, size int64) (release func(), err error) {
	free, size := f.set.free, min(size, f.set.planned)
	return func() { free.Release(size) }, free.Acquire(ctx, size)
}

// decoderSize returns the memory that it takes to decompress a stream that starts with head. It
// leaves a damaged header for the decompressor to refuse.
func decoderSize(kind string, head []byte) int64 {
	switch kind {
	case "bzip2": // four bytes for each byte of a block, whose size is the digit after BZh
		return decoderState + 4*100_000*int64(min(head[3]-'0', 9))
	case "zstd":
		return decoderState + zstdWindow(head)
	case "xz":
		// This decoder makes garbage, and the collector lets the heap grow to twice what is in use.
		return decoderState + 2*xzWindow(head)
	}
	return decoderState
}

func zstdWindow(head []byte) int64 {
	const beyondAny = 1 << 42
	var frame zstd.Header
	for frame.Decode(head) == nil {
		switch {
		case frame.SingleSegment:
			return int64(min(frame.FrameContentSize, beyondAny))
		case !frame.Skippable:
			return int64(frame.WindowSize)
		}
		head = head[min(len(head), frame.HeaderSize+int(frame.SkippableSize)):]
	}
	return 0
}

// xzWindow reads the header of the first block: its length, flags, up to two sizes, and a filter.
func xzWindow(head []byte) int64 {
	const streamHeader, lzma2Filter = 12, "\x21\x01"
	if len(head) < streamHeader+2 || head[streamHeader] == 0 {
		return 0
	}
	flags, rest := head[streamHeader+1], head[streamHeader+2:]
	for _, hasSize := range []byte{0x40, 0x80} {
		if _, length := binary.Uvarint(rest); flags&hasSize != 0 && length > 0 {
			rest = rest[length:]
		}
	}
	rest, ok := bytes.CutPrefix(rest, []byte(lzma2Filter))
	if !ok || len(rest) == 0 {
		return 0
	}
	window, _ := lzma.DecodeDictCap(rest[0])
	return window
}

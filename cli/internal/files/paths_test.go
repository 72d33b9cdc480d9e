package files

import (
	"testing"

	"github.com/slm/slm/storage"
)

func TestScratchLeavesMemoryForADiskWithMoreRoom(t *testing.T) {
	const memory = "/dev/shm"
	disk := t.TempDir()
	inMemory, _ := storage.FreeSpace(memory)
	onDisk, _ := storage.FreeSpace(disk)
	if !storage.InMemory(memory) || storage.InMemory(disk) || onDisk <= inMemory {
		t.Skip("this needs a tmpfs at " + memory + ", and a temporary folder on a larger disk")
	}
	t.Setenv("TMPDIR", disk)
	if PreferDisk(memory) != disk || PreferDisk(".") != "." {
		t.Errorf("scratch goes to %s and %s", PreferDisk(memory), PreferDisk("."))
	}
}

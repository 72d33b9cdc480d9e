package storage

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestAMemberCanBeRereadAndRemoved(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "dir")
	d, err := CreateDir(dir)
	must(t, err)
	defer d.Abort()
	m, err := d.Create("narrow")
	must(t, err)
	content := bytes.Repeat([]byte("abcdefg"), blockSize/3)
	_, err = m.Write(content)
	must(t, err)
	var got []byte
	gather := func(block []byte) error {
		got = append(got, block...)
		return nil
	}
	if must(t, m.Reread(gather)); !bytes.Equal(got, content) {
		t.Errorf("%d bytes came back as %d others", len(content), len(got))
	}
	_, err = m.file.sink.file.WriteAt([]byte("x"), blockSize)
	must(t, err)
	if err := m.Reread(gather); !errors.Is(err, ErrDamaged) {
		t.Errorf("a changed byte gave %v", err)
	}

	must(t, m.Remove())
	_, err = d.Commit("manifest", func(entries []Entry) ([]byte, error) {
		if len(entries) > 0 {
			t.Errorf("the directory lists %v", entries)
		}
		return nil, nil
	})
	must(t, err)
	if _, err := os.Stat(filepath.Join(dir, "narrow")); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the removed file: %v", err)
	}
}

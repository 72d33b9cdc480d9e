//go:build model

package storage

import "github.com/slm/slm/storage/schedule"

func init() { record = schedule.Record }

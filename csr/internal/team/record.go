//go:build model

package team

import "github.com/slm/slm/storage/schedule"

func init() { record = schedule.Record }

package cli

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

// release is set by the linker in "make dist".
var release string

func version() string {
	if release != "" {
		return release
	}
	build, ok := debug.ReadBuildInfo()
	if ok && build.Main.Version != "" && build.Main.Version != "(devel)" {
		return build.Main.Version
	}
	return "devel"
}

func versionLine() string {
	return fmt.Sprintf("slm %s (%s, %s/%s)", version(), runtime.Version(), runtime.GOOS,
		runtime.GOARCH)
}

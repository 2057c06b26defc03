package twins

import (
	"os"
	"runtime"
	"runtime/debug"
	"testing"
)

// TestMain sets the runtime up as Main does.
func TestMain(m *testing.M) {
	runtime.GOMAXPROCS(1)
	debug.SetGCPercent(-1)
	os.Exit(m.Run())
}

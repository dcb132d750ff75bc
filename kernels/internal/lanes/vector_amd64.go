//go:build !purego

package lanes

import "golang.org/x/sys/cpu"

// vector tells whether the assembly may run.
var vector = cpu.X86.HasAVX2 && cpu.X86.HasFMA

//go:build !linux

package crew

func yieldProcessor() {}

//go:build !linux

package main

func withSupervision(p process) process { return p }

package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// solver is an executable that speaks the AMPL protocol.
type solver struct {
	label   string
	path    string
	options []string
}

func findSolvers(own, peer string) ([]solver, error) {
	first, err := findSolver(cmp.Or(own, defaultSolver()))
	if err != nil {
		return nil, fmt.Errorf("-solver: %w", err)
	}
	if peer == "" {
		return []solver{first}, nil
	}
	second, err := findSolver(peer)
	if err != nil {
		return nil, fmt.Errorf("-peer: %w", err)
	}
	if second.label == first.label {
		second.label += " (peer)"
	}
	return []solver{first, second}, nil
}

func defaultSolver() string {
	if self, err := os.Executable(); err == nil {
		if path, err := exec.LookPath(filepath.Join(filepath.Dir(self), "trilha")); err == nil {
			return path
		}
	}
	return "trilha"
}

// findSolver reads "executable key=value ...". The executable's path may hold
// spaces, since only the trailing words with an equals sign are options.
func findSolver(command string) (solver, error) {
	words := strings.Split(strings.TrimSpace(command), " ")
	end := len(words)
	for end > 1 && (words[end-1] == "" || strings.Contains(words[end-1], "=")) {
		end--
	}
	path, err := exec.LookPath(strings.Join(words[:end], " "))
	if err != nil {
		return solver{}, err
	}
	// Each run has a working folder of its own.
	if path, err = filepath.Abs(path); err != nil {
		return solver{}, err
	}
	options := strings.Fields(strings.Join(words[end:], " "))
	label := strings.Join(append([]string{filepath.Base(path)}, options...), " ")
	return solver{label, path, options}, nil
}

func (s solver) command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, s.path, args...)
	cmd.WaitDelay = time.Second
	cancelWithChildren(cmd)
	return cmd
}

// version returns the first line that the solver prints for -v.
func (s solver) version(ctx context.Context) string {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	output, err := s.command(ctx, "-v").Output()
	line, _, _ := strings.Cut(strings.TrimSpace(string(output)), "\n")
	if err != nil || line == "" {
		return "version unknown"
	}
	return line
}

package main

import (
	"cmp"
	"encoding/json"
	"os"
	"path/filepath"
	"runtime"
)

// kernelName is the name by which the notebooks ask for this kernel.
const kernelName = "trilha-go"

// install copies the running program into Jupyter's folder of kernels, so that
// it outlives "go run", and returns its folder there.
func install() (string, error) {
	data, err := jupyterDataDir()
	if err != nil {
		return "", err
	}
	dir, err := filepath.Abs(filepath.Join(data, "kernels", kernelName))
	if err != nil {
		return "", err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return "", err
	}
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	program, err := os.ReadFile(self)
	if err != nil {
		return "", err
	}
	target := filepath.Join(dir, executable("kernel"))
	if err := replaceFile(target, program, 0o755); err != nil {
		return "", err
	}
	spec, err := json.MarshalIndent(object{
		"argv":           []string{target, "serve", "{connection_file}"},
		"display_name":   "Go (trilha)",
		"language":       "go",
		"interrupt_mode": "message",
	}, "", " ")
	if err != nil {
		return "", err
	}
	return dir, replaceFile(filepath.Join(dir, "kernel.json"), spec, 0o644)
}

// jupyterDataDir follows the rules behind "jupyter --data-dir".
func jupyterDataDir() (string, error) {
	if dir := os.Getenv("JUPYTER_DATA_DIR"); dir != "" {
		return dir, nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", err
	}
	switch runtime.GOOS {
	case "darwin":
		return filepath.Join(home, "Library", "Jupyter"), nil
	case "windows":
		return filepath.Join(os.Getenv("APPDATA"), "jupyter"), nil
	}
	return filepath.Join(cmp.Or(os.Getenv("XDG_DATA_HOME"), filepath.Join(home, ".local", "share")), "jupyter"), nil
}

// replaceFile renames into place, which also works while the old kernel runs.
func replaceFile(path string, data []byte, mode os.FileMode) error {
	if err := os.WriteFile(path+".new", data, mode); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}

func executable(name string) string {
	if runtime.GOOS == "windows" {
		return name + ".exe"
	}
	return name
}

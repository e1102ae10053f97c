// Package atomicfile replaces a file whole or not at all.
package atomicfile

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
)

// Write gives path the content that write produces. Readers see the old file or
// the complete new one; after an error the old one is untouched. The writer is
// buffered. A replaced file keeps its permissions, a symbolic link is followed,
// and a device or pipe is written in place.
//
// Nothing is synced to disk: the guarantee covers a failure of the program, not
// of the machine.
func Write(path string, write func(io.Writer) error) error {
	old, err := os.Stat(path)
	exists := err == nil
	if exists && !old.Mode().IsRegular() {
		return writeInPlace(path, write)
	}
	target := path
	if exists {
		if target, err = filepath.EvalSymlinks(path); err != nil {
			return err
		}
	}

	// os.CreateTemp would give mode 0600 in place of what the umask allows.
	draft := filepath.Join(filepath.Dir(target), ".draft-"+strconv.FormatUint(rand.Uint64(), 36))
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return renamed(err, draft, path)
	}
	err = fill(file, write)
	if err == nil && exists {
		err = os.Chmod(draft, old.Mode().Perm())
	}
	if err == nil {
		err = os.Rename(draft, target)
	}
	if err != nil {
		_ = os.Remove(draft) // the first error is the one to report
	}
	return renamed(err, draft, path)
}

func writeInPlace(path string, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return fill(file, write)
}

// fill writes and closes the file.
func fill(file *os.File, write func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(file, 32<<10)
	err := write(buffer)
	if err == nil {
		err = buffer.Flush()
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	return err
}

// renamed makes an error speak of the file that the caller asked for.
func renamed(err error, draft, path string) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == draft {
		pathErr.Path = path
	}
	return err
}

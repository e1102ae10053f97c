package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/trilha-nlp/trilha/internal/atomicfile"
	"github.com/trilha-nlp/trilha/internal/families"
	"github.com/trilha-nlp/trilha/nlp/model"
)

const (
	maxGenerated = 1e8     // variables
	maxUnpacked  = 8 << 30 // bytes
)

// source is a model that can be written as a plain .nl file.
type source struct {
	name  string
	write func(io.Writer) error
}

func findModels(paths []string, controlSizes, pdeSizes, powerFlowSizes string, only *regexp.Regexp) ([]source, error) {
	var models []source
	for _, path := range paths {
		found, err := filesUnder(path)
		if err != nil {
			return nil, err
		}
		models = append(models, found...)
	}
	control, controlErr := generated("control", controlSizes, families.Control)
	pde, pdeErr := generated("pde", pdeSizes, families.PDE)
	flows, flowErr := generated("powerflow", powerFlowSizes, families.PowerFlow)
	if err := errors.Join(controlErr, pdeErr, flowErr); err != nil {
		return nil, err
	}
	models = slices.DeleteFunc(slices.Concat(models, control, pde, flows), func(s source) bool { return !only.MatchString(s.name) })
	if len(models) == 0 {
		return nil, errors.New("no models: name a folder of .nl files, or sizes for -control, -pde or -powerflow")
	}
	numberNamesakes(models)
	return models, nil
}

// numberNamesakes keeps models of one name apart, in the table and when saved.
func numberNamesakes(models []source) {
	seen := map[string]int{}
	for i, m := range models {
		if seen[m.name]++; seen[m.name] > 1 {
			models[i].name = fmt.Sprintf("%s#%d", m.name, seen[m.name])
		}
	}
}

func filesUnder(root string) ([]source, error) {
	if info, err := os.Stat(root); err == nil && info.IsDir() {
		root += string(filepath.Separator) // so that the walk enters a symbolic link
	}
	var models []source
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if name, ok := strings.CutSuffix(strings.TrimSuffix(entry.Name(), ".gz"), ".nl"); ok && !entry.IsDir() {
			models = append(models, source{name, func(w io.Writer) error { return unpack(w, path) }})
		}
		return nil
	})
	return models, err
}

// unpack copies a model without its compression, which other solvers cannot read.
func unpack(w io.Writer, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	var r io.Reader = file
	if strings.HasSuffix(path, ".gz") {
		if r, err = gzip.NewReader(file); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	size, err := io.Copy(w, io.LimitReader(r, maxUnpacked+1))
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if size > maxUnpacked {
		return fmt.Errorf("%s: more than %d GiB", path, maxUnpacked>>30)
	}
	return nil
}

func generated(family, sizes string, build func(variables int) *model.Model) ([]source, error) {
	if sizes == "" {
		return nil, nil
	}
	var models []source
	for text := range strings.SplitSeq(sizes, ",") {
		size, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil || size != math.Trunc(size) || size < 1 || size > maxGenerated {
			return nil, fmt.Errorf("-%s: %q is not a number of variables from 1 to %g", family, text, maxGenerated)
		}
		n := int(size)
		models = append(models, source{fmt.Sprintf("%s%d", family, n), func(w io.Writer) error { return build(n).WriteNL(w) }})
	}
	return models, nil
}

// present writes a model as the solvers are to see it, and returns its units if they are new.
func (b *benchmark) present(path string, model source) (u *units, err error) {
	if !b.text && b.decades == 0 {
		return nil, atomicfile.Write(path, model.write)
	}
	var original bytes.Buffer
	if err := model.write(&original); err != nil {
		return nil, err
	}
	m, err := readModel(bytes.NewReader(original.Bytes()), model.name)
	if err != nil {
		return nil, err
	}
	text := asText(original.Bytes())
	if b.decades > 0 {
		sizes := newChecker(m.Problem())
		u = drawUnits(model.name, sizes.variables, sizes.constraints, b.decades, b.seed)
		if text, err = u.rescale(text); err != nil {
			return nil, fmt.Errorf("%s.nl: %w", model.name, err)
		}
	}
	return u, atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	})
}

func (b *benchmark) saveModels() error {
	if err := os.MkdirAll(b.save, 0o777); err != nil {
		return err
	}
	for _, m := range b.models {
		if _, err := b.present(filepath.Join(b.save, m.name+".nl"), m); err != nil {
			return err
		}
	}
	return nil
}

func checkFolderOf(path string) error {
	_, err := os.Stat(filepath.Dir(path))
	return err
}

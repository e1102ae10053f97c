package fit

import (
	"reflect"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp"
)

func checkData[X any](x []X, y []float64) error {
	switch {
	case len(x) != len(y):
		return inputError(nlp.ErrLength, "y", "%d elements, and x has %d: row %d is in only one of them", len(y), len(x), min(len(x), len(y)))
	case len(y) == 0:
		return inputError(nlp.ErrLength, "y", "there are no observations")
	}
	rows := reflect.ValueOf(x)
	for i, value := range y {
		if !allFinite(rows.Index(i)) {
			return inputError(nlp.ErrNotFinite, "x", "row %d is %v", i, x[i])
		}
		if !vec.Finite(value) {
			return inputError(nlp.ErrNotFinite, "y", "row %d is %v", i, value)
		}
	}
	return nil
}

// allFinite looks into arrays, slices and structs. It follows no pointers.
func allFinite(v reflect.Value) bool {
	count, part := 0, v.Index
	switch v.Kind() {
	case reflect.Float32, reflect.Float64:
		return vec.Finite(v.Float())
	case reflect.Array, reflect.Slice:
		count = v.Len()
	case reflect.Struct:
		count, part = v.NumField(), v.Field
	}
	for k := range count {
		if !allFinite(part(k)) {
			return false
		}
	}
	return true
}

// Package tune is scaffolding for parameter studies.
package tune

import (
	"os"
	"strconv"
)

// F returns the value of T_name, or the default.
func F(name string, value float64) float64 {
	if v, err := strconv.ParseFloat(os.Getenv("T_"+name), 64); err == nil {
		return v
	}
	return value
}

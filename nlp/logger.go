package nlp

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"github.com/rs/zerolog"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// The top-level keys of the records at info level, and the further ones at debug level.
const (
	infoKeys = "event schema method variables constraints equalities jacobian_nonzeros hessian_nonzeros maximize settings " +
		"k attempt_number kind f h kkt_error radius mu filter_size seconds filter_f filter_h filter_kept restoration tangent reason " +
		"status stop objective infeasibility stationarity complementarity second_order stationarity_shown backward absolute obstacle " +
		"finite_differences noise iterations evaluations gradients hessians factorizations setup_seconds " +
		"restoration_seconds optimality_seconds evaluation_seconds violated"
	debugKeys = "step predicted fraction damping blocked free projected_gradient sigma primal_step dual_step shift left value ratio"
)

// passes reports whether the logger's level and the global one let records through.
// Unlike Event.Enabled, it does not depend on a sampler, nor use up its turn.
func passes(logger *zerolog.Logger, level zerolog.Level) bool {
	return max(logger.GetLevel(), zerolog.GlobalLevel()) <= level
}

// withoutClashes renames the logger's context fields that have a key of the
// solver's, such as an HTTP server's "method": zerolog would write both.
func withoutClashes(logger zerolog.Logger) zerolog.Logger {
	keys, values := contextFields(&logger)
	taken := func(key string) bool {
		return hasWord(infoKeys, key) || hasWord(debugKeys, key) && passes(&logger, zerolog.DebugLevel)
	}
	if !slices.ContainsFunc(keys, taken) {
		return logger
	}
	renamed := logger.With().Reset()
	for i, key := range keys {
		for clashes := taken(key); clashes; clashes = slices.Contains(keys, key) {
			key = "context_" + key
		}
		renamed = renamed.RawJSON(key, values[i])
	}
	return renamed.Logger()
}

func hasWord(words, word string) bool { return slices.Contains(strings.Fields(words), word) }

// contextFields returns none for a logger that is off, or that writes CBOR.
func contextFields(logger *zerolog.Logger) (keys []string, values []json.RawMessage) {
	if !passes(logger, zerolog.InfoLevel) {
		return nil, nil
	}
	unsampled := logger.Sample(nil)
	fields := unsampled.Log()
	if fields == nil {
		return nil, nil
	}
	// As another event's dictionary, an event gives up its fields and runs no hook.
	var text bytes.Buffer
	plain := zerolog.New(&text)
	plain.Log().Dict("", fields).Send()
	inner, isJSON := bytes.CutPrefix(text.Bytes(), []byte(`{"":`))
	if !isJSON || bytes.HasPrefix(inner, []byte("{}")) {
		return nil, nil
	}
	decoder := json.NewDecoder(bytes.NewReader(inner))
	_, err := decoder.Token()
	for err == nil && decoder.More() {
		var key json.Token
		var value json.RawMessage
		if key, err = decoder.Token(); err == nil {
			err = decoder.Decode(&value)
		}
		name, _ := key.(string)
		keys, values = append(keys, name), append(values, value)
	}
	if err != nil {
		return nil, nil
	}
	return keys, values
}

// entry is a record or a part of one. Its numbers keep every digit: under
// zerolog.FloatingPointPrecision, a residual of 1e-9 would be logged as 0.000.
type entry struct{ *zerolog.Event }

func (e entry) Str(key, value string) entry       { return entry{e.Event.Str(key, value)} }
func (e entry) Int(key string, value int) entry   { return entry{e.Event.Int(key, value)} }
func (e entry) Bool(key string, value bool) entry { return entry{e.Event.Bool(key, value)} }
func (e entry) Dict(key string, dict entry) entry { return entry{e.Event.Dict(key, dict.Event)} }
func (e entry) CreateDict() entry                 { return entry{e.Event.CreateDict()} }

func (e entry) Float64(key string, value float64) entry {
	if zerolog.FloatingPointPrecision == -1 || !vec.Finite(value) {
		return entry{e.Event.Float64(key, value)}
	}
	return entry{e.RawJSON(key, strconv.AppendFloat(nil, value, 'g', -1, 64))}
}

package trace

import (
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"
)

const sampleLog = `{"event":"start","schema":1,"method":"filter","variables":2,"constraints":1,"settings":{"tolerance":1e-8}}
{"event":"iteration","k":0,"kind":"start","f":1,"h":8,"kkt_error":"+Inf"}
{"event":"rejected","reason":"filter"}
{"event":"iteration","k":1,"kind":"h","f":3,"h":2,"kkt_error":1,"radius":2,"mu":0.1,"filter_f":0.9,"filter_h":7.9,"filter_kept":true,"filter_size":1,"seconds":0.3,"restoration":{"action":"newton","f":4,"h":1,"steps":2,"seconds":0.1},"tangent":{"seconds":0.15}}
{"event":"attempt","method":"merit","reason":"restoration failed"}
{"event":"iteration","k":2,"kind":"f","f":"NaN","h":0,"seconds":0.4}
{"event":"end","status":"locally infeasible","stop":"converged","objective":"-Inf","iterations":2,"seconds":0.5,"violated":[{"index":0,"name":"</p><script>alert(1)</script>","amount":2}]}
`

func readOne(t *testing.T, log string) *Run {
	t.Helper()
	runs, err := Read(strings.NewReader(log))
	if err != nil || len(runs) != 1 {
		t.Fatalf("got %d runs and error %v, want one run", len(runs), err)
	}
	return runs[0]
}

func pageOf(t *testing.T, run *Run) string {
	t.Helper()
	var out strings.Builder
	if err := run.WriteHTML(&out, "<b>title"); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestRead(t *testing.T) {
	run := readOne(t, sampleLog)
	all := run.Iterations()
	if len(run.Attempts) != 2 || len(all) != 3 || run.Attempts[1].Method != "merit" || run.Interleaved {
		t.Fatalf("got %+v", run)
	}
	want := Iteration{
		K: 1, Kind: "h", F: 3, H: 2, KKTError: 1, Radius: 2, Mu: 0.1, FilterF: 0.9, FilterH: 7.9, RestoredF: 4, RestoredH: 1,
		FilterKept: true, FilterSize: 1,
		Restoration: Phase{Action: "newton", Steps: 2, Seconds: 0.1}, Tangent: Phase{Seconds: 0.15}, Seconds: 0.3,
	}
	if all[1] != want {
		t.Errorf("got %+v, want %+v", all[1], want)
	}
	if !math.IsInf(all[0].KKTError, 1) || !math.IsNaN(all[2].F) || !math.IsInf(run.End.Objective, -1) {
		t.Errorf("non-finite numbers became %v, %v and %v", all[0].KKTError, all[2].F, run.End.Objective)
	}
	if !reflect.DeepEqual(run.Rejections, map[string]int{"filter": 1}) || run.Start.Settings["tolerance"] != "1e-08" {
		t.Errorf("got rejections %v and settings %v", run.Rejections, run.Start.Settings)
	}
}

func TestCutLogsKeepTheirWholeRecords(t *testing.T) {
	for cut := strings.Index(sampleLog, "\n"); cut < len(sampleLog)-1; cut += 13 {
		run := readOne(t, sampleLog[:cut])
		want := strings.Count(sampleLog[:strings.LastIndex(sampleLog[:cut+1], "\n")], `"iteration"`)
		if got := len(run.Iterations()); got != want || !strings.Contains(pageOf(t, run), "no end record") {
			t.Errorf("cut at %d: got %d iterations, want %d and a note", cut, got, want)
		}
	}
	if page := pageOf(t, readOne(t, sampleLog[10:])); !strings.Contains(page, "beginning of this run is missing") {
		t.Error("a log without its start gets no note")
	}
}

func TestSeveralRuns(t *testing.T) {
	var together strings.Builder
	for line := range strings.Lines(sampleLog) {
		together.WriteString(line + line)
	}
	for log, interleaved := range map[string]bool{sampleLog + sampleLog: false, together.String(): true} {
		runs, err := Read(strings.NewReader(log))
		if err != nil || len(runs) < 2 || runs[1].Interleaved != interleaved {
			t.Errorf("got %d runs and error %v, want Interleaved = %v", len(runs), err, interleaved)
		}
	}
}

func TestReadErrors(t *testing.T) {
	if _, err := Read(strings.NewReader("g3 1 1 0\n")); !errors.Is(err, ErrNoRun) {
		t.Errorf("a model file gives %v", err)
	}
	newer := "\n" + strings.Replace(sampleLog, `"schema":1`, `"schema":2`, 1)
	if _, err := Read(strings.NewReader(newer)); err == nil || !strings.Contains(err.Error(), "line 2: the log has schema 2") {
		t.Errorf("a newer schema gives %v", err)
	}
	broken := errors.New("broken disk")
	if _, err := Read(iotest.ErrReader(broken)); !errors.Is(err, broken) {
		t.Errorf("a failing reader gives %v", err)
	}
}

func FuzzReadAndDraw(f *testing.F) {
	f.Add(sampleLog)
	f.Fuzz(func(t *testing.T, log string) {
		runs, _ := Read(strings.NewReader(log))
		for _, run := range runs {
			checkSVG(t, run.Overview())
			if strings.Contains(pageOf(t, run), "<script") {
				t.Error("text from the log became markup")
			}
		}
	})
}

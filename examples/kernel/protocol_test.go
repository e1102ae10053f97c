package main

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/go-zeromq/zmq4"
)

// frontend is a client with the shell and every broadcast.
type frontend struct {
	*client
	shell, iopub zmq4.Socket
}

func connect(t *testing.T) frontend {
	c := start(t)
	f := frontend{c, c.dial(zmq4.NewDealer, c.kernel.shell), c.dial(zmq4.NewSub, c.kernel.iopub)}
	if err := f.iopub.SetOption(zmq4.OptionSubscribe, ""); err != nil {
		t.Fatal(err)
	}
	// A subscription takes effect a little later, so knock until a broadcast arrives.
	heard := make(chan error, 1)
	go func() {
		_, err := f.iopub.Recv()
		heard <- err
	}()
	for len(heard) == 0 {
		f.request(f.shell, "kernel_info_request", object{})
		f.receive(f.shell)
	}
	f.request(f.shell, "comm_open", object{"comm_id": "7", "target_name": "widget"})
	for f.receive(f.iopub).kind != "comm_close" {
	}
	f.expect(f.iopub, "status", "idle")
	return f
}

// ask checks the reply for each of parts, and returns the kinds of the broadcasts between busy and idle.
func (f frontend) ask(kind string, content object, parts ...string) (broadcasts []string) {
	f.Helper()
	f.request(f.shell, kind+"_request", content)
	reply := f.receive(f.shell)
	for _, part := range parts {
		if reply.kind != kind+"_reply" || !strings.Contains(string(reply.content), part) {
			f.Errorf("%v: got %s %s, want %s", content, reply.kind, reply.content, part)
		}
	}
	f.expect(f.iopub, "status", "busy")
	for m := f.receive(f.iopub); m.kind != "status"; m = f.receive(f.iopub) {
		broadcasts = append(broadcasts, m.kind)
	}
	return broadcasts
}

func TestSilenceAndHistoryDecideCountAndOutput(t *testing.T) {
	f := connect(t)
	const prints = "%%\nprint(1)"
	for _, c := range []struct {
		content           object
		reply, broadcasts string
	}{
		{object{"code": "", "silent": true}, `"execution_count":0`, ""},
		{object{"code": prints}, `"execution_count":1`, "execute_input stream"},
		{object{"code": prints, "silent": true, "store_history": true}, `"execution_count":1`, ""},
		{object{"code": prints, "store_history": false}, `"execution_count":1`, "execute_input stream"},
		{object{"code": "?", "silent": true}, `"status":"error"`, ""},
		{object{"code": "?"}, `"execution_count":2`, "execute_input error"},
		{object{"code": 7}, `"execution_count":2`, ""},
		// Two imports at the same place of cells with the same count: only one is unused.
		{object{"code": `import "os"`, "silent": true}, `"ok"`, ""},
		{object{"code": "import \"io\"\nvar e = io.EOF", "silent": true}, `"ok"`, ""},
	} {
		if got := strings.Join(f.ask("execute", c.content, c.reply), " "); got != c.broadcasts {
			t.Errorf("%v: got the broadcasts %q, want %q", c.content, got, c.broadcasts)
		}
	}
	f.ask("history", object{"hist_access_type": "tail", "n": 9}, `[[1,1,"%%\nprint(1)"],[1,2,"?"]]`)
}

func TestUserExpressionsFailOneByOne(t *testing.T) {
	f := connect(t)
	broadcasts := f.ask("execute", object{
		"code":             "var n = 6\nfunc loud() int { print(`noise`); return 7 }",
		"user_expressions": object{"a": "n * loud()", "b": "absent", "c": "1); print(2"},
	}, `"a":{"data":{"text/plain":"42"},"metadata":{},"status":"ok"}`, `:1:1: undefined: absent"`, `"c":{"ename"`)
	if !slices.Equal(broadcasts, []string{"execute_input"}) {
		t.Errorf("got the broadcasts %q", broadcasts)
	}
	f.ask("complete", object{"code": "", "cursor_pos": 0}, `"matches":["loud","n"]`)
}

func TestOnlyALoudErrorThatAsksForItAbortsTheQueue(t *testing.T) {
	c := start(t)
	shell := c.dial(zmq4.NewDealer, c.kernel.shell)
	const fails = "var n int = ``"
	c.request(shell, "execute_request", object{"code": fails, "stop_on_error": false})
	c.request(shell, "execute_request", object{"code": fails, "silent": true})
	c.request(shell, "execute_request", object{"code": fails})
	c.request(shell, "is_complete_request", object{"code": ""})
	c.request(shell, "execute_request", object{"code": ""})
	for range 3 {
		c.expect(shell, "execute_reply", `"status":"error"`)
	}
	c.expect(shell, "is_complete_reply", `"complete"`)
	c.expect(shell, "execute_reply", `{"execution_count":2,"status":"aborted"}`)
}

func TestEveryRequestGetsAReply(t *testing.T) {
	f := connect(t)
	f.ask("execute", object{"code": "func área() {}\nvar árvore, b int"}, `"ok"`)
	f.ask("complete", object{"code": "`😀`+árx", "cursor_pos": 6}, `"matches":["área","árvore"]`, `"cursor_start":4`, `"cursor_end":6`)
	f.ask("complete", object{"code": "x.ár", "cursor_pos": 99}, `"matches":[]`, `"cursor_end":4`)
	f.ask("inspect", object{"code": "área()", "cursor_pos": 2}, `"found":true`, `"func área() {}\n"`)
	f.ask("history", object{"hist_access_type": "all"}, "must be tail, range or search")
	f.ask("is_complete", object{"code": 1}, `"status":"error"`)
	f.ask("connect", object{}, "takes no connect_request")
	f.ask("shutdown", object{"restart": "?"}, `"status":"error"`)
	control := f.dial(zmq4.NewDealer, f.kernel.control)
	f.request(control, "execute_request", object{"code": ""})
	f.expect(control, "execute_reply", "control channel")
}

func TestCompleteness(t *testing.T) {
	for want, codes := range map[string][]string{
		`{"status":"complete"}`:                   {"", "%reset", "var x = 1", "func f() {\n}", "%%\nprint(1)\n", "%%\nif true {\n}\n\t", "// {", "var s = `{`"},
		`{"indent":"","status":"incomplete"}`:     {"%%", "%%\nx := 1", "var x = 1 +", "%%\nx := 1 +\n", "var s = `a\n{", "/* a", "import"},
		`{"indent":"\t","status":"incomplete"}`:   {"func f() {", "import (", "import (\n\"fmt\"\n", "%%\nfor {\n", "%%\nprint(1,", "type T struct {\na int", "var v = []int{1,"},
		`{"indent":"\t\t","status":"incomplete"}`: {"func f() {\nif true {"},
		`{"status":"invalid"}`:                    {"x := 1", "}", "%%\n}", "var s = \"a", "func f() { ) {", "%%\n1 2", "var 1"},
	} {
		for _, code := range codes {
			if got, _ := json.Marshal(completeness(code)); string(got) != want {
				t.Errorf("%q: got %s, want %s", code, got, want)
			}
		}
	}
}

func TestHistory(t *testing.T) {
	h := history{"a[1]", "b\nc", "a[1]", `\d`}
	for request, want := range map[string]string{
		`"tail","n":1`:                           `[[1,4,"\\d"]]`,
		`"tail","n":0`:                           `[]`,
		`"tail","n":1,"output":true`:             `[[1,4,["\\d",null]]]`,
		`"range","session":0,"start":2,"stop":3`: `[[1,2,"b\nc"]]`,
		`"range","session":1,"start":-1`:         `[[1,4,"\\d"]]`,
		`"range","start":0,"stop":-3`:            `[[1,1,"a[1]"]]`,
		`"range","session":-1`:                   `[]`,
		`"search","pattern":"a[?]"`:              `[[1,1,"a[1]"],[1,3,"a[1]"]]`,
		`"search","pattern":"a*","unique":true`:  `[[1,3,"a[1]"]]`,
		`"search","pattern":"*c"`:                `[[1,2,"b\nc"]]`,
		`"search","pattern":"\\*"`:               `[[1,4,"\\d"]]`,
		`"search","pattern":"a"`:                 `[]`,
		`"search","n":1`:                         `[[1,4,"\\d"]]`,
	} {
		reply := withContent(message{content: []byte(`{"hist_access_type":` + request + "}")}, h.answer)
		if got, _ := json.Marshal(reply["history"]); string(got) != want {
			t.Errorf("%s: got %s, want %s", request, got, want)
		}
	}
}

package main

import (
	"context"
	"encoding/json"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-zeromq/zmq4"
)

// client talks to a kernel of its own, on free loopback ports.
type client struct {
	*testing.T
	kernel  *kernel
	codec   *codec
	stopped chan struct{}
}

func start(t *testing.T) *client {
	k, err := listen(connection{IP: "127.0.0.1", Key: "secret"})
	if err != nil {
		t.Fatal(err)
	}
	c := &client{T: t, kernel: k, codec: newCodec("secret"), stopped: make(chan struct{})}
	go func() {
		k.serve(t.Context())
		close(c.stopped)
	}()
	t.Cleanup(func() {
		<-c.stopped
		k.close()
	})
	return c
}

func (c *client) dial(open func(context.Context, ...zmq4.Option) zmq4.Socket, to zmq4.Socket) zmq4.Socket {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute) // a lost reply fails, not hangs
	socket := open(ctx)
	c.Cleanup(func() {
		_ = socket.Close()
		cancel()
	})
	if err := socket.Dial("tcp://" + to.Addr().String()); err != nil {
		c.Fatal(err)
	}
	return socket
}

func (c *client) frames(signer *codec, kind string, content object) [][]byte {
	frames, err := signer.encode(nil, json.RawMessage("{}"), kind, content)
	if err != nil {
		c.Fatal(err)
	}
	return frames
}

func (c *client) send(socket zmq4.Socket, frames [][]byte) {
	if err := socket.SendMulti(zmq4.NewMsgFrom(frames...)); err != nil {
		c.Fatal(err)
	}
}

func (c *client) request(socket zmq4.Socket, kind string, content object) {
	c.send(socket, c.frames(c.codec, kind, content))
}

func (c *client) receive(socket zmq4.Socket) message {
	raw, err := socket.Recv()
	if err != nil {
		c.Fatal(err)
	}
	m, err := c.codec.decode(raw.Frames)
	if err != nil {
		c.Fatal(err)
	}
	return m
}

func (c *client) expect(socket zmq4.Socket, kind, content string) {
	c.Helper()
	if m := c.receive(socket); m.kind != kind || !strings.Contains(string(m.content), content) {
		c.Fatalf("got %s %s, want %s with %s", m.kind, m.content, kind, content)
	}
}

func TestBindsOnlyTheGivenAddress(t *testing.T) {
	for _, socket := range start(t).kernel.sockets() {
		if ip := socket.Addr().(*net.TCPAddr).IP.String(); ip != "127.0.0.1" {
			t.Errorf("a socket listens on %s", ip)
		}
	}
}

func TestIgnoresForgedCutAndReplayedRequests(t *testing.T) {
	c := start(t)
	shell := c.dial(zmq4.NewDealer, c.kernel.shell)
	good := c.frames(c.codec, "comm_info_request", object{})
	c.send(shell, c.frames(newCodec("wrong"), "shutdown_request", object{}))
	c.send(shell, good[:3])
	c.send(shell, good)
	c.send(shell, good)
	c.request(shell, "kernel_info_request", object{})
	c.expect(shell, "comm_info_reply", `"ok"`)
	c.expect(shell, "kernel_info_reply", `"name":"go"`)
}

func TestAnswersAnEditorsQuestions(t *testing.T) {
	c := start(t)
	shell := c.dial(zmq4.NewDealer, c.kernel.shell)
	c.request(shell, "complete_request", object{"code": "fmt.", "cursor_pos": 4})
	c.expect(shell, "complete_reply", `"matches":[]`)
	c.request(shell, "inspect_request", object{"code": "fmt", "cursor_pos": 3})
	c.expect(shell, "inspect_reply", `"found":false`)
}

func TestHeartbeat(t *testing.T) {
	c := start(t)
	heart := c.dial(zmq4.NewReq, c.kernel.heartbeat)
	c.send(heart, [][]byte{[]byte("ping")})
	if echo, err := heart.Recv(); err != nil || string(echo.Bytes()) != "ping" {
		t.Errorf("got %q, %v", echo.Bytes(), err)
	}
}

func TestInterruptThenShutdown(t *testing.T) {
	c := start(t)
	shell, control := c.dial(zmq4.NewDealer, c.kernel.shell), c.dial(zmq4.NewDealer, c.kernel.control)
	iopub := c.dial(zmq4.NewSub, c.kernel.iopub)
	if err := iopub.SetOption(zmq4.OptionSubscribe, "stream"); err != nil {
		t.Fatal(err)
	}
	c.request(shell, "execute_request", object{"code": "%%\nprintln(`running`)\nfor {}"})
	c.request(shell, "execute_request", object{"code": "var queued int"})
	c.expect(iopub, "stream", "running")
	c.request(control, "interrupt_request", object{})
	c.expect(control, "interrupt_reply", `"ok"`)
	c.expect(shell, "execute_reply", `"evalue":"interrupted"`)
	c.expect(shell, "execute_reply", `"aborted"`)

	c.request(shell, "execute_request", object{"code": "var later int"})
	c.expect(shell, "execute_reply", `"ok"`)
	c.request(control, "shutdown_request", object{"restart": true})
	c.expect(control, "shutdown_reply", `"restart":true`)
	<-c.stopped
}

func TestRefusesBadConnectionFiles(t *testing.T) {
	for text, want := range map[string]string{
		`{`:                                    "unexpected end",
		`{"transport":"ipc"}`:                  "only tcp",
		`{"transport":"tcp","key":"k"}`:        "ip is missing",
		`{"transport":"tcp","ip":"127.0.0.1"}`: "key is missing",
		`{"transport":"tcp","ip":"127.0.0.1","key":"k","signature_scheme":"hmac-md5"}`: "only hmac-sha256",
	} {
		path := filepath.Join(t.TempDir(), "connection.json")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := readConnection(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestInstall(t *testing.T) {
	t.Setenv("JUPYTER_DATA_DIR", t.TempDir())
	dir, err := install()
	if err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(filepath.Join(dir, "kernel.json"))
	if err != nil {
		t.Fatal(err)
	}
	var spec struct{ Argv []string }
	if err := json.Unmarshal(data, &spec); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(spec.Argv[0]); err != nil || filepath.Dir(spec.Argv[0]) != dir {
		t.Errorf("the spec starts %s (%v), want a program in %s", spec.Argv[0], err, dir)
	}
}

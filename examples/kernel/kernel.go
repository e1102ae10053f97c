package main

import (
	"context"
	"encoding/json"
	"log"
	"os"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/go-zeromq/zmq4"
)

// kernel speaks the Jupyter messaging protocol, and hands cells to a session.
type kernel struct {
	shell, control, iopub, stdin, heartbeat zmq4.Socket

	codec      *codec
	session    *session
	count      int
	cancelCell atomic.Pointer[context.CancelFunc]
}

// listen binds the five sockets to the connection's address.
func listen(conn connection) (*kernel, error) {
	dir, err := os.MkdirTemp("", "trilha-kernel-")
	if err != nil {
		return nil, err
	}
	ctx := context.Background()
	k := &kernel{
		shell: zmq4.NewRouter(ctx), control: zmq4.NewRouter(ctx), iopub: zmq4.NewPub(ctx),
		stdin: zmq4.NewRouter(ctx), heartbeat: zmq4.NewRouter(ctx),
		codec: newCodec(conn.Key), session: &session{dir: dir},
	}
	ports := []int{conn.Shell, conn.Control, conn.IOPub, conn.Stdin, conn.Heartbeat}
	for i, socket := range k.sockets() {
		if err := socket.Listen(conn.endpoint(ports[i])); err != nil {
			k.close()
			return nil, err
		}
	}
	return k, nil
}

func (k *kernel) sockets() []zmq4.Socket {
	return []zmq4.Socket{k.shell, k.control, k.iopub, k.stdin, k.heartbeat}
}

func (k *kernel) close() {
	for _, socket := range k.sockets() {
		_ = socket.Close() // fails only for peers that have left already
	}
	if err := os.RemoveAll(k.session.dir); err != nil {
		log.Print(err)
	}
}

// serve answers requests until ctx ends or a client asks for a shutdown. The
// control channel has its own goroutine, so that it is heard while a cell runs.
func (k *kernel) serve(ctx context.Context) {
	ctx, shutdown := context.WithCancel(ctx)
	defer shutdown()
	go k.echoHeartbeats()
	var channels sync.WaitGroup
	for _, socket := range []zmq4.Socket{k.shell, k.control} {
		channels.Go(func() {
			defer shutdown()
			k.answerAll(ctx, socket)
		})
	}
	channels.Wait()
}

func (k *kernel) echoHeartbeats() {
	for {
		ping, err := k.heartbeat.Recv()
		if err != nil {
			return
		}
		if err := k.heartbeat.Send(ping); err != nil {
			log.Print("heartbeat: ", err)
		}
	}
}

// receive queues the requests of a socket that carry a good signature.
func (k *kernel) receive(socket zmq4.Socket) <-chan message {
	const longestQueue = 1024
	queue := make(chan message, longestQueue)
	go func() {
		for {
			raw, err := socket.Recv()
			if err != nil {
				return
			}
			request, err := k.codec.decode(raw.Frames)
			if err != nil {
				log.Print("dropped a message: ", err)
				continue
			}
			queue <- request
		}
	}()
	return queue
}

func (k *kernel) answerAll(ctx context.Context, socket zmq4.Socket) {
	queue := k.receive(socket)
	doomed := 0 // requests that were already waiting when a cell failed
	for {
		var request message
		select {
		case <-ctx.Done():
			return
		case request = <-queue:
		}
		k.publish(request, "status", object{"execution_state": "busy"})
		reply, abortQueue := object{"status": "aborted"}, false
		switch {
		case request.kind != "execute_request" || socket != k.shell:
			reply = k.answer(request)
		case doomed == 0:
			reply, abortQueue = k.execute(ctx, request)
		}
		doomed = max(0, doomed-1)
		if abortQueue {
			doomed = len(queue)
		}
		if reply != nil {
			k.send(socket, request.route, request, strings.TrimSuffix(request.kind, "request")+"reply", reply)
		}
		k.publish(request, "status", object{"execution_state": "idle"})
		if request.kind == "shutdown_request" {
			return
		}
	}
}

// answer returns the reply to a request that runs no code, or nil for one that
// the protocol lets a kernel ignore.
func (k *kernel) answer(request message) object {
	switch request.kind {
	case "kernel_info_request":
		return object{
			"status": "ok", "protocol_version": protocolVersion,
			"implementation": kernelName, "implementation_version": "1",
			"banner": "Go: declarations persist between cells, and %% starts the body of main.",
			"language_info": object{
				"name": "go", "version": "", "mimetype": "text/x-go", "file_extension": ".go",
			},
		}
	case "comm_info_request":
		return object{"status": "ok", "comms": object{}}
	case "complete_request": // nothing to offer, but an editor waits for the reply
		return object{"status": "ok", "matches": []string{}, "cursor_start": 0, "cursor_end": 0, "metadata": object{}}
	case "inspect_request":
		return object{"status": "ok", "found": false, "data": object{}, "metadata": object{}}
	case "interrupt_request":
		k.interrupt()
		return object{"status": "ok"}
	case "shutdown_request":
		var content struct{ Restart bool }
		if err := json.Unmarshal(request.content, &content); err != nil {
			return errorContent(err)
		}
		return object{"status": "ok", "restart": content.Restart}
	}
	return nil
}

// execute runs a cell, and reports whether the cells queued behind it must not run.
func (k *kernel) execute(ctx context.Context, request message) (reply object, abortQueue bool) {
	content := struct {
		Code        string
		StopOnError bool `json:"stop_on_error"`
	}{StopOnError: true}
	if err := json.Unmarshal(request.content, &content); err != nil {
		return errorContent(err), false
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	k.cancelCell.Store(&cancel)

	k.count++
	k.publish(request, "execute_input", object{"code": content.Code, "execution_count": k.count})
	publish := func(kind string, content object) { k.publish(request, kind, content) }
	if err := k.session.execute(ctx, k.count, content.Code, publish); err != nil {
		reply = errorContent(err)
		publish("error", object{"ename": reply["ename"], "evalue": reply["evalue"], "traceback": reply["traceback"]})
		reply["execution_count"] = k.count
		return reply, content.StopOnError
	}
	return object{"status": "ok", "execution_count": k.count, "user_expressions": object{}}, false
}

func (k *kernel) interrupt() {
	if cancel := k.cancelCell.Load(); cancel != nil {
		(*cancel)()
	}
}

func errorContent(err error) object {
	lines := strings.Split(strings.TrimSpace(err.Error()), "\n")
	return object{"status": "error", "ename": "Error", "evalue": lines[0], "traceback": lines}
}

func (k *kernel) publish(parent message, kind string, content object) {
	k.send(k.iopub, [][]byte{[]byte(kind)}, parent, kind, content)
}

func (k *kernel) send(socket zmq4.Socket, route [][]byte, parent message, kind string, content object) {
	frames, err := k.codec.encode(route, parent.header, kind, content)
	if err == nil {
		err = socket.SendMulti(zmq4.NewMsgFrom(frames...))
	}
	if err != nil {
		log.Printf("could not send %s: %v", kind, err)
	}
}

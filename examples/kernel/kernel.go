package main

import (
	"context"
	"log"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-zeromq/zmq4"
)

// linger lets the last broadcasts leave: zmq4 queues them, and drops the queue when it closes.
const linger = 100 * time.Millisecond

// kernel speaks the Jupyter messaging protocol, and hands cells to a session.
type kernel struct {
	shell, control, iopub, stdin, heartbeat zmq4.Socket

	codec      *codec
	session    *session
	history    history
	unrecorded int // cells that ran outside the history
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
	k.publish(message{header: []byte("{}")}, "status", object{"execution_state": "starting"})
	var channels sync.WaitGroup
	for _, socket := range []zmq4.Socket{k.shell, k.control} {
		channels.Go(func() {
			defer shutdown()
			k.answerAll(ctx, socket)
		})
	}
	channels.Wait()
	time.Sleep(linger)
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
		var reply object
		var abortQueue bool
		switch {
		case request.kind != "execute_request" || socket != k.shell:
			reply = k.answer(request, socket == k.shell)
		case doomed > 0:
			reply = k.counted(object{"status": "aborted"})
		default:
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
		if request.kind == "shutdown_request" && reply["status"] == "ok" {
			return
		}
	}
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

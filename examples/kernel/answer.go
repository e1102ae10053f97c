package main

import (
	"encoding/json"
	"fmt"
	"runtime"
	"strings"
)

// answer returns the reply to a request that runs no code, or nil for a message
// that has none. Only the shell channel may read what a running cell changes.
func (k *kernel) answer(request message, onShell bool) object {
	switch request.kind {
	case "kernel_info_request":
		return kernelInfo()
	case "comm_info_request":
		return object{"status": "ok", "comms": object{}}
	case "interrupt_request":
		k.interrupt()
		return object{"status": "ok"}
	case "shutdown_request":
		return withContent(request, func(content struct{ Restart bool }) object {
			reply := object{"status": "ok", "restart": content.Restart}
			k.publish(request, "shutdown_reply", reply) // for the other clients
			return reply
		})
	case "comm_open": // of a target that this kernel cannot have
		var content object
		if json.Unmarshal(request.content, &content) == nil {
			k.publish(request, "comm_close", object{"comm_id": content["comm_id"], "data": object{}})
		}
		return nil
	}
	switch {
	case !strings.HasSuffix(request.kind, "_request"):
		return nil
	case !onShell:
		return errorContent(fmt.Errorf("this kernel takes no %s on the control channel", request.kind))
	case request.kind == "is_complete_request":
		return withContent(request, func(content struct{ Code string }) object { return completeness(content.Code) })
	case request.kind == "history_request":
		return withContent(request, k.history.answer)
	case request.kind == "complete_request":
		return withContent(request, k.session.complete)
	case request.kind == "inspect_request":
		return withContent(request, k.session.inspect)
	}
	return errorContent(fmt.Errorf("this kernel takes no %s", request.kind))
}

func withContent[C any](request message, answer func(C) object) object {
	var content C
	if err := json.Unmarshal(request.content, &content); err != nil {
		return errorContent(fmt.Errorf("%s: %w", request.kind, err))
	}
	return answer(content)
}

func kernelInfo() object {
	return object{
		"status": "ok", "protocol_version": protocolVersion,
		"implementation": kernelName, "implementation_version": "1.0.0",
		"banner":     "Go: declarations persist between cells, and %% starts the body of main.",
		"help_links": []object{},
		"language_info": object{
			"name": "go", "version": strings.TrimPrefix(runtime.Version(), "go"), "mimetype": "text/x-go", "file_extension": ".go",
		},
	}
}

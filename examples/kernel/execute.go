package main

import (
	"context"
	"encoding/json"
	"fmt"
)

type executeRequest struct {
	Code            string
	Silent          bool
	StoreHistory    bool              `json:"store_history"`
	UserExpressions map[string]string `json:"user_expressions"`
	StopOnError     bool              `json:"stop_on_error"`
}

// execute runs a cell, and reports whether the cells queued behind it must not run.
func (k *kernel) execute(ctx context.Context, request message) (reply object, abortQueue bool) {
	content := executeRequest{StoreHistory: true, StopOnError: true}
	if err := json.Unmarshal(request.content, &content); err != nil {
		return k.counted(errorContent(err)), false
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	k.cancelCell.Store(&cancel)

	var name string
	if content.StoreHistory && !content.Silent {
		k.history = append(k.history, content.Code)
		name = fmt.Sprintf("In[%d]", len(k.history))
	} else {
		name = k.unrecordedName()
	}
	publish := func(kind string, content object) { k.publish(request, kind, content) }
	if content.Silent {
		publish = discard
	}
	publish("execute_input", k.counted(object{"code": content.Code}))
	if err := k.session.execute(ctx, name, content.Code, publish); err != nil {
		reply = errorContent(err)
		publish("error", object{"ename": reply["ename"], "evalue": reply["evalue"], "traceback": reply["traceback"]})
		return k.counted(reply), content.StopOnError && !content.Silent
	}
	return k.counted(object{"status": "ok", "payload": []object{}, "user_expressions": k.evaluate(ctx, content.UserExpressions)}), false
}

func (k *kernel) counted(content object) object {
	content["execution_count"] = len(k.history)
	return content
}

func (k *kernel) unrecordedName() string {
	k.unrecorded++
	return fmt.Sprintf("In[%d.%d]", len(k.history), k.unrecorded)
}

// evaluate gives each expression its own value or error.
func (k *kernel) evaluate(ctx context.Context, expressions map[string]string) object {
	results := object{}
	for key, expression := range expressions {
		if text, err := k.session.evaluate(ctx, k.unrecordedName(), expression); err != nil {
			results[key] = errorContent(err)
		} else {
			results[key] = object{"status": "ok", "data": object{"text/plain": text}, "metadata": object{}}
		}
	}
	return results
}

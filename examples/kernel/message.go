package main

import (
	"bytes"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"
)

const (
	protocolVersion = "5.3"
	// delimiter separates a message's routing frames from its signature.
	delimiter = "<IDS|MSG>"
	// signedFrames counts the header, parent header, metadata and content.
	signedFrames = 4
)

type object = map[string]any

// message is a received message of the Jupyter protocol.
type message struct {
	route   [][]byte
	kind    string
	header  json.RawMessage
	content json.RawMessage
}

// codec signs the messages that leave and checks those that arrive.
type codec struct {
	key     []byte
	session string
	seen    sync.Map // signatures already accepted
}

func newCodec(key string) *codec { return &codec{key: []byte(key), session: rand.Text()} }

func (c *codec) sign(frames [][]byte) []byte {
	mac := hmac.New(sha256.New, c.key)
	for _, frame := range frames {
		mac.Write(frame)
	}
	return hex.AppendEncode(nil, mac.Sum(nil))
}

func (c *codec) decode(frames [][]byte) (message, error) {
	at := slices.IndexFunc(frames, func(f []byte) bool { return bytes.Equal(f, []byte(delimiter)) })
	if at < 0 || len(frames) < at+2+signedFrames {
		return message{}, errors.New("frames are missing")
	}
	signature, signed := frames[at+1], frames[at+2:at+2+signedFrames]
	if !hmac.Equal(signature, c.sign(signed)) {
		return message{}, errors.New("wrong signature")
	}
	if _, replayed := c.seen.LoadOrStore(string(signature), true); replayed {
		return message{}, errors.New("the same message came before")
	}
	var header struct {
		Kind string `json:"msg_type"`
	}
	if err := json.Unmarshal(signed[0], &header); err != nil {
		return message{}, fmt.Errorf("header: %w", err)
	}
	return message{route: frames[:at], kind: header.Kind, header: signed[0], content: signed[3]}, nil
}

// encode returns the frames of a message that answers the one with the header parent.
func (c *codec) encode(route [][]byte, parent json.RawMessage, kind string, content object) ([][]byte, error) {
	header := object{
		"msg_id":   rand.Text(),
		"msg_type": kind,
		"session":  c.session,
		"username": "kernel",
		"date":     time.Now().UTC().Format("2006-01-02T15:04:05.000000Z"),
		"version":  protocolVersion,
	}
	var signed [][]byte
	for _, part := range []any{header, parent, object{}, content} {
		frame, err := json.Marshal(part)
		if err != nil {
			return nil, err
		}
		signed = append(signed, frame)
	}
	return slices.Concat(route, [][]byte{[]byte(delimiter), c.sign(signed)}, signed), nil
}

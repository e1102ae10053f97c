package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
)

// connection is the file in which Jupyter says where to listen and how to sign.
type connection struct {
	Transport string `json:"transport"`
	IP        string `json:"ip"`
	Scheme    string `json:"signature_scheme"`
	Key       string `json:"key"`
	Shell     int    `json:"shell_port"`
	Control   int    `json:"control_port"`
	IOPub     int    `json:"iopub_port"`
	Stdin     int    `json:"stdin_port"`
	Heartbeat int    `json:"hb_port"`
}

func readConnection(path string) (connection, error) {
	var c connection
	data, err := os.ReadFile(path)
	if err != nil {
		return c, err
	}
	if err = json.Unmarshal(data, &c); err == nil {
		err = c.check()
	}
	if err != nil {
		return c, fmt.Errorf("connection file %s: %w", path, err)
	}
	return c, nil
}

func (c connection) check() error {
	switch {
	case c.Transport != "tcp":
		return fmt.Errorf("transport is %q, and only tcp is supported", c.Transport)
	case c.IP == "":
		return errors.New("ip is missing") // an empty host would mean every interface
	case c.Key == "":
		return errors.New("key is missing, and this kernel runs signed requests only")
	case c.Scheme != "hmac-sha256":
		return fmt.Errorf("signature_scheme is %q, and only hmac-sha256 is supported", c.Scheme)
	}
	return nil
}

func (c connection) endpoint(port int) string {
	return "tcp://" + net.JoinHostPort(c.IP, strconv.Itoa(port))
}

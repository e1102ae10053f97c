// Command kernel is a small Jupyter kernel for Go, made for trilha's notebooks.
//
//	kernel install          register the kernel with Jupyter, for this user
//	kernel serve FILE       serve the connection file FILE; Jupyter calls this
//
// Each cell is compiled by the go command, in the module that holds the
// notebook, and runs as a process of its own. Declarations persist between
// cells and values do not. A line "%%" starts the body of main.
// Output appears line by line, and errors name their place as In[cell]:line.
// docs/reference/notebooks.md says how to write cells.
//
// This is a module of its own, so that the solver does not depend on ZeroMQ. The
// kernel listens on TCP, only at the address in the connection file. It signs its
// messages with HMAC-SHA256, drops those with a wrong or repeated signature, and
// refuses a connection file without a key.
//
// # Protocol
//
// The kernel speaks version 5.3 of the Jupyter messaging protocol, and was checked
// with jupyter_client 8.10 and jupyter_kernel_test 0.7:
//
//   - silent runs a cell without output, count or history, and its error stops no
//     other cell.
//   - Without store_history the count stays, and errors call the cell In[count.n].
//   - Each of user_expressions is evaluated as a Go expression over the
//     declarations, in a process of its own, and returned as plain text.
//   - With stop_on_error, an error aborts the cells that are waiting.
//   - is_complete_request checks the syntax. After %%, a blank last line completes
//     the cell, so that a console can take several statements.
//   - history_request serves tail, range and search over the cells since the kernel
//     started, which are session 1. Outputs are not kept.
//   - There are no comms, and one that a client opens is closed at once.
//   - interrupt_request and shutdown_request end the running cell, when they are
//     sent on the control channel.
package main

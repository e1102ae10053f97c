// Package compat holds, in testdata, files that each release wrote, in a folder
// named after its commit. Its tests keep them opening. The files never change.
package compat

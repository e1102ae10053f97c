package main

// version is the project's one version number. The wheel's build reads it from this line.
const version = "0.2.0"

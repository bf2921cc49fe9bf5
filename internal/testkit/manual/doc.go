// Package manual holds only tests. They take the commands from the README, the
// pages under docs and the help, run them as a user would, and compare what they
// print with what the pages show.
package manual

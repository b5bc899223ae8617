// Package tests drives the real server from outside, over HTTP on loopback.
package tests

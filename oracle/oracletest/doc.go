// Package oracletest asserts, in go test, that a simulation keeps to what the oracle proves.
package oracletest

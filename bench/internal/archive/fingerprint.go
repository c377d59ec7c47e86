package archive

import (
	"bufio"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"reflect"
	"slices"
)

// Fingerprint returns a hash of all that a value holds, except for its functions.
// Fields at their zero value do not count, so that a release which adds a field still
// knows the studies that were stored before.
func Fingerprint[Value any](v Value) string {
	return fingerprint(reflect.ValueOf(v), map[uintptr]bool{})
}

func fingerprint(v reflect.Value, above map[uintptr]bool) string {
	hash := sha256.New()
	d := describer{bufio.NewWriter(hash), above}
	d.describe(v)
	_ = d.out.Flush() // a hash takes every write
	return hex.EncodeToString(hash.Sum(nil))
}

type describer struct {
	out   *bufio.Writer
	above map[uintptr]bool // the pointers being followed, which a cycle would meet again
}

func (d describer) printf(format string, args ...any) { _, _ = fmt.Fprintf(d.out, format, args...) }

func (d describer) describe(v reflect.Value) {
	switch v.Kind() {
	case reflect.Float32, reflect.Float64: // not printed, since a trace holds millions
		_, _ = d.out.Write(binary.LittleEndian.AppendUint64(d.out.AvailableBuffer(), math.Float64bits(v.Float())))
	case reflect.Struct:
		d.describeStruct(v)
	case reflect.Slice, reflect.Array:
		d.printf("[%d]", v.Len())
		for i := range v.Len() {
			d.describe(v.Index(i))
		}
	case reflect.Map:
		var entries []string
		for key, value := range v.Seq2() {
			entries = append(entries, fingerprint(key, d.above)+fingerprint(value, d.above))
		}
		slices.Sort(entries)
		d.printf("%s", entries)
	case reflect.Interface:
		d.describe(v.Elem())
	case reflect.Pointer:
		if !d.above[v.Pointer()] {
			d.above[v.Pointer()] = true
			d.describe(v.Elem())
			delete(d.above, v.Pointer())
		}
	case reflect.Invalid, reflect.Func, reflect.Chan, reflect.UnsafePointer:
		d.printf("nil;")
	default:
		d.printf("%#v;", v)
	}
}

func (d describer) describeStruct(v reflect.Value) {
	fields := slices.SortedFunc(v.Type().Fields(), func(a, b reflect.StructField) int { return cmp.Compare(a.Name, b.Name) })
	d.printf("%s{", v.Type())
	for _, f := range fields {
		if value := v.FieldByIndex(f.Index); !value.IsZero() {
			d.printf("%s:", f.Name)
			d.describe(value)
		}
	}
	d.printf("}")
}

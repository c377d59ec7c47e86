package trace

import (
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"math/big"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
)

const clean = "time,size\n2025-03-14T09:26:53Z,1.5\n2025-03-14T09:26:53.5Z,2\n2025-03-14T09:26:55Z,4\n"

// variants all hold the rows of clean.
func variants() map[string]string {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	return map[string]string{
		"clean":           clean,
		"mark and CRLF":   "\xef\xbb\xbf" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"UTF-16":          utf16,
		"gzip":            zipped(clean),
		"tabs":            strings.ReplaceAll(clean, ",", "\t"),
		"title":           "Export \"caf\xe9\", March\nMade on,2025-03-15\n\n" + clean,
		"header case":     strings.Replace(clean, "time,size", ` Time , "SIZE"`, 1),
		"empty rows":      strings.ReplaceAll(clean, "\n", "\n\n,\n"),
		"trailing comma":  strings.ReplaceAll(clean, "\n", ",\n"),
		"repeated header": strings.Replace(clean, ",2\n", ",2\ntime,size\n", 1),
		"semicolons":      "sep=;\nTime;Size\n14.03.2025 09:26:53;1,5\n14.03.2025 09:26:53,5;2\n14.03.2025 09:26:55;4",
		"month first":     "time,size\n3/14/2025 9:26:53 AM,1.5\n3/14/2025 9:26:53.5 AM,2\n3/14/2025 9:26:55 AM,4",
		"zones":           "time,size\n2025-03-14 09:26:53,1.5\n2025-03-14T10:26:53.5+01:00,2\n2025-03-14 04:26:55 -0500,4",
		"out of order":    "time,size\n1741944415,4\n1741944413,1.5\n1741944413.5,2\n",
		"epoch ms":        "timeStamp,label,size\n1741944413000,\"a,\nb\",1.5\n1741944413500,c,2\n1.741944415e12,d,4\n",
		"epoch us":        "ts,size\n1741944413000000,1.5\n1741944413500000,2\n1741944415000000,4\n",
		"unit in header":  "Time (ms),size\n0,1.5\n500,2\n2000,4\n",
		"gap column":      "gap,size\n0,1.5\n0.5,2\n1.5,4\n",
		"JSON Lines":      `{"time":1741944413,"size":1.5,"a":{"b":[1]}}` + "\r\n\n" + `{"Size":"2","time":1741944413.5}` + "\n" + `{"time":"1741944415","size":4}`,
		"units row":       "time,size\nms,kB\n0,1.5\n500,2\n2000,4\n",
		"date and time":   "Date,Time,Size\n2025-03-14,23:59:59,1.5\n2025-03-14,23:59:59.5,2\n2025-03-15,00:00:01,4\n",
		"named months":    "time,size\n14 Mar 2025 9:26:53 am,1.5\n\"Fri, 14 Mar 2025 09:26:53.5 GMT\",2\n2025-03-14t09:26:55z,4\n",
		"spaces":          "time size\n  1741944413   1.5\n1741944413.5 2\n1741944415 4\n",
		"comments":        "```csv\n" + strings.Replace(clean, ",2\n", ",2\n# restarted\n", 1) + "```\n",
		"full width":      strings.Replace(clean, "1.5", "１．５", 1),
		"JSON array":      "// an export\n[{\n \"time\": 1741944413, \"size\": 1.5, \"note\": \"}\\\"\"\n}, " + `{"time":1741944413.5,"size":2,"x":NaN,},{"time":1741944415,"size":4,"x":-Infinity}]`,
		"k6":              "metric_name,timestamp,metric_value\nsize,1741944413,1.5\nvus,1741944413,9\nsize,1741944413.5,2\nsize,1741944415,4\n",
	}
}

func zipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return out.String()
}

func readText(t *testing.T, text string, o Options) *Log {
	t.Helper()
	log, err := Read(t.Context(), strings.NewReader(text), o)
	require.NoError(t, err)
	return log
}

func gapsOf(t *testing.T, text string, o Options) []float64 {
	t.Helper()
	gaps, err := readText(t, text, o).Gaps()
	require.NoError(t, err)
	return gaps
}

func valuesOf(t *testing.T, text string, o Options) []float64 {
	t.Helper()
	values, err := readText(t, text, o).Values()
	require.NoError(t, err)
	return values
}

func TestVariantsReadAsTheCleanFile(t *testing.T) {
	o := Options{Value: "size"}
	for name, text := range variants() {
		t.Run(name, func(t *testing.T) {
			assert.Equal(t, []float64{0, 0.5, 1.5}, gapsOf(t, text, o))
			assert.Equal(t, []float64{1.5, 2, 4}, valuesOf(t, text, o))
			log := readText(t, text, o)
			held, err := log.PerSlot(1)
			require.NoError(t, err)
			assert.Equal(t, []float64{3.5, 0, 4}, held)
			streamed, summary, err := ReadSlots(t.Context(), strings.NewReader(text), o, 1)
			require.NoError(t, err)
			assert.Equal(t, held, streamed)
			assert.Equal(t, log.Summary, summary)
			assert.Equal(t, name == "out of order", log.Reordered == 1 && len(log.Warnings) == 1)
		})
	}
}

func TestGaps(t *testing.T) {
	for _, c := range []struct {
		text    string
		options Options
		want    []float64
	}{
		{"0.5\n0.25\n1\n", Options{}, []float64{0.5, 0.25, 1}},
		{"0,5\n0,025\n1\n", Options{}, []float64{0.5, 0.025, 1}},
		{"# seconds\n2\n2\n", Options{}, []float64{2, 2}},
		{"1\n2\n4\n", Options{Numbers: Gaps, Unit: Milliseconds}, []float64{0.001, 0.002, 0.004}},
		{"1\n2\n4\n", Options{Numbers: Timestamps}, []float64{0, 1, 2}},
		{"1741944413000000001\n1741944413000000004\n", Options{}, []float64{0, 3e-9}},
		{"1741944413.000000001\n1741944413.000000004\n", Options{}, []float64{0, 3e-9}},
		{"2025-03-14 09:26:53\n2025-03-14 09:26:55\n", Options{}, []float64{0, 2}},
		{"time\n03/04/2025\n04/04/2025\n", Options{Dates: DayFirst}, []float64{0, 86400}},
		{"time\n12/04/25\n13/04/25\n", Options{}, []float64{0, 86400}},
		{"time\n45730.25\n45730.5\n", Options{Unit: Days}, []float64{0, 21600}},
		{"arrivalTimeMs,v\n5,1\n7,1\n", Options{}, []float64{0, 0.002}},
		{"7,1.5\n8,2.5\n", Options{Time: "2"}, []float64{0, 1}},
		{"t,v\n1,1\n2,\n4,1\n", Options{Value: "v", Empty: SkipEmpty}, []float64{0, 3}},
	} {
		t.Run(c.text, func(t *testing.T) { assert.Equal(t, c.want, gapsOf(t, c.text, c.options)) })
	}
}

func TestValues(t *testing.T) {
	assert.Equal(t, []float64{1, 2, 3}, valuesOf(t, "1\n2\n3\n", Options{}))
	assert.Equal(t, []float64{1, 0}, valuesOf(t, "t,v\n1,1\n2\n", Options{Value: "v", Empty: ZeroEmpty}))
	assert.Equal(t, []float64{1234.5}, valuesOf(t, "t,v\n1,\"1,234.5\"\n", Options{Value: "v", Decimal: Point}))
	assert.Equal(t, []float64{1234.5}, valuesOf(t, "t;v\n1;1.234,5\n", Options{Value: "v", Decimal: Comma}))
	assert.Equal(t, []float64{1234, 5678.5}, valuesOf(t, "t;v\n1;1.234\n2;5.678,5\n", Options{Value: "v"}), "a later row settles the mark")
	assert.Equal(t, []float64{-1234.5}, valuesOf(t, "t;GRÖSSE\n1;−1\u00a0234,5\n", Options{Value: "Größe"}))
	assert.Equal(t, []float64{3, 4}, valuesOf(t, "time,v\n1,3\n2,4\nTotal,7\n", Options{Value: "v"}))
	assert.Equal(t, []float64{7}, valuesOf(t, `{"data":{"value":7}}`, Options{Value: "data.value"}))
	assert.Equal(t, []float64{7}, valuesOf(t, "time,v\nnoon,7\n", Options{Value: "v"}), "times that were not asked for")
}

func TestRowOnABoundaryIsInTheLaterSlot(t *testing.T) {
	log := readText(t, "t,v\n0,5\n0.3,5\n", Options{})
	slots, err := log.PerSlot(0.1)
	require.NoError(t, err)
	assert.Equal(t, []float64{1, 0, 0, 1}, slots)
	assert.Contains(t, log.Warnings[0], "as seconds, which it is taken for, the trace lasts 0.3 s")
	for _, seconds := range []float64{0, 1e-9} {
		_, err = log.PerSlot(seconds)
		assert.ErrorContains(t, err, "slot:")
	}
}

func TestAnUnclearUnitIsSecondsWithAWarning(t *testing.T) {
	log := readText(t, "{\"timestamp\": 0}\n{\"timestamp\": 669000}\n", Options{Prefix: "--"})
	assert.Regexp(t, "line 1.*lasts 7.7 days; set --unit", log.Warnings)
	assert.Regexp(t, "set unit.*set numbers to values", readText(t, "3\n0\n2\n", Options{}).Warnings)
	assert.Empty(t, readText(t, "0.3\n0\n0.2\n", Options{}).Warnings)
}

func TestRowsWithoutTimesAreSlots(t *testing.T) {
	for text, o := range map[string]Options{
		"1\n-2\n3\n":            {Numbers: Values},
		"bytes\n1\n-2\n3\n":     {Value: "bytes"},
		"a,b\n0,1\n0,-2\n0,3\n": {Value: "b", Numbers: Values},
	} {
		streamed, summary, err := ReadSlots(t.Context(), strings.NewReader(text), o, 1)
		require.NoError(t, err)
		held, err := readText(t, text, o).PerSlot(1)
		require.NoError(t, err)
		assert.Equal(t, [][]float64{{1, -2, 3}, {1, -2, 3}}, [][]float64{streamed, held})
		assert.True(t, summary.Untimed)
	}
}

func TestOnlyALateEarliestRowNeedsASecondPass(t *testing.T) {
	stream := func(text string) io.Reader { return struct{ io.Reader }{strings.NewReader(text)} }
	sums, _, err := ReadSlots(t.Context(), stream("time_s\n3\n1\n"), Options{}, 1)
	require.NoError(t, err)
	assert.Equal(t, []float64{1, 0, 1}, sums)

	late := "time_s\n" + strings.Repeat("3\n", 100_001) + "1\n"
	sums, _, err = ReadSlots(t.Context(), strings.NewReader(late), Options{}, 1)
	require.NoError(t, err)
	assert.Equal(t, []float64{1, 0, 100_001}, sums)
	_, _, err = ReadSlots(t.Context(), stream(late), Options{}, 1)
	assert.ErrorContains(t, err, "cannot be read twice")
}

func TestAccessLog(t *testing.T) {
	const text = `192.0.2.1 - - [17/May/2015:10:05:03 +0000] "GET /\"a HTTP/1.1" 200 12 "-" "-"
192.0.2.1 - me [17/May/2015:11:05:07 +0100] "GET / HTTP/1.1" 304 -`
	assert.Equal(t, []float64{0, 4}, gapsOf(t, text, Options{}))
	assert.Equal(t, []float64{12, 0}, valuesOf(t, text, Options{Value: "bytes"}))
}

func TestCaptures(t *testing.T) {
	var old, next bytes.Buffer
	pcap := pcapgo.NewWriterNanos(&old)
	require.NoError(t, pcap.WriteFileHeader(64, layers.LinkTypeEthernet))
	pcapng, err := pcapgo.NewNgWriter(&next, layers.LinkTypeEthernet)
	require.NoError(t, err)
	for i := range 2 {
		info := gopacket.CaptureInfo{Timestamp: time.Unix(1741944413, int64(7*i)), CaptureLength: 8, Length: 1500 + i}
		require.NoError(t, pcap.WritePacket(info, make([]byte, 8)))
		require.NoError(t, pcapng.WritePacket(info, make([]byte, 8)))
	}
	require.NoError(t, pcapng.Flush())
	for _, file := range []string{old.String(), next.String(), zipped(next.String())} {
		assert.Equal(t, []float64{0, 7e-9}, gapsOf(t, file, Options{}))
		assert.Equal(t, []float64{1500, 1501}, valuesOf(t, file, Options{Value: "bytes"}))
		_, err := Read(t.Context(), strings.NewReader(file[:len(file)-8]), Options{})
		assert.Error(t, err, "cut short")
	}
}

func TestRefusalsSayWhereAndWhy(t *testing.T) {
	v := Options{Time: "t", Value: "v"}
	for _, c := range []struct {
		text    string
		options Options
		want    string
	}{
		{"", v, "no rows"},
		{"t,v\n", v, "no rows"},
		{"t,w\n1,2\n", v, `value: there is no column "v"`},
		{"t,v,v\n1,2,3\n", v, "columns 2 and 3"},
		{"Title\n\nt,v\n1,2\n2,\n", v, `line 5, column "v": the cell is empty; set empty`},
		{"t,v\n1,NaN\n", v, "line 2.*set empty"},
		{"t,v\n1,Inf\n", v, "line 2.*not a finite number"},
		{"t,v\n1,2\n2,3,5\n", v, "line 3 has 3 cells"},
		{"t,v\n1,\"1,234\"\n", v, "line 2.*set decimal"},
		{"t;v\n1;1,5\n2;1.234\n", v, "line 3.*set decimal"},
		{"t;v\n1;1.234\n", v, "line 2.*set decimal"},
		{"t;v\n0.5;1,234\n", v, "line 2.*set decimal"},
		{"t,v\nNA,NA\n1,1\n", v, "line 2.*set empty"},
		{"{\"t\":" + strings.Repeat("[", 100), v, "line 1 is nested more than 64"},
		{"{\"t\":1,\"v\":1}\noops\n", v, "line 2 is not a JSON object"},
		{"{\"t\":1,\"v\":1}\n{\"t\":\"" + strings.Repeat("x", 2*maxLine), v, "after line 1.*1 MiB"},
		{strings.Repeat("1,", 2000), Options{}, "more than 1000 columns"},
		{"t,v\n03/04/2025 10:00,1\n", v, "line 2.*set dates"},
		{"t,v\n1,1\n1e30,1\n", v, "line 3.*not a time"},
		{"1\n2\n3\n", Options{}, "set numbers"},
		{"gap\n1\n-1\n", Options{}, "line 3.*negative"},
		{"a,b\n1,2\n", Options{}, "time: is missing"},
		{"t,v\n1,2\n2,\"" + strings.Repeat("x\n", maxLine), v, "after line 2.*1 MiB"},
		{"{\"t\":1,\"v\":1}\n{\"t\":", v, "line 2 is not a JSON object"},
		{"PK\x03\x04", v, "save it as CSV"},
		{clean, Options{Unit: "h"}, "unit: must be one of"},
	} {
		log, err := Read(t.Context(), strings.NewReader(c.text), c.options)
		if err == nil {
			_, err = log.Gaps()
		}
		assert.Regexp(t, c.want, err)
	}
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Read(ctx, strings.NewReader(clean), Options{})
	assert.ErrorIs(t, err, context.Canceled)
}

func FuzzRead(f *testing.F) {
	for _, text := range variants() {
		f.Add(text, "size")
	}
	f.Add("0,5\n0,025\n", "")
	f.Add(`192.0.2.1 - - [17/May/2015:10:05:03 +0000] "GET / HTTP/1.1" 200 12`, "bytes")
	f.Fuzz(func(t *testing.T, text, value string) {
		log, err := Read(t.Context(), strings.NewReader(text), Options{Value: value})
		if err != nil {
			return
		}
		if held, err := log.PerSlot(1e6); err == nil && log.Reordered == 0 {
			streamed, _, err := ReadSlots(t.Context(), strings.NewReader(text), Options{Value: value}, 1e6)
			require.NoError(t, err)
			require.Equal(t, fmt.Sprint(held), fmt.Sprint(streamed))
		}
		gaps, _ := log.Gaps()
		for _, gap := range gaps {
			require.GreaterOrEqual(t, gap, 0.0)
		}
	})
}

// FuzzShiftDecimal holds the reading of times against exact arithmetic.
func FuzzShiftDecimal(f *testing.F) {
	f.Add("1741944413.0000000015")
	f.Add("-1.5E-3")
	f.Fuzz(func(t *testing.T, number string) {
		if nanos, ok := shiftDecimal(number, 9); ok {
			exact, valid := new(big.Rat).SetString(number)
			require.True(t, valid)
			exact.Sub(exact.Mul(exact, big.NewRat(1e9, 1)), big.NewRat(nanos, 1))
			require.LessOrEqual(t, exact.Abs(exact).Cmp(big.NewRat(1, 2)), 0)
		}
	})
}

// FuzzClock holds the shortcut within a minute against the full reading of a date.
func FuzzClock(f *testing.F) {
	f.Add("2025-03-14 09:26:53", "2025-03-14 09:26:07.1234567891")
	f.Add("2025-03-14T09:26:53.5+01:00", "2025-03-14T09:26:54+02:00")
	f.Add("2025-03-14 09:26:53Z", "2025-03-14 09:26:60Z")
	f.Fuzz(func(t *testing.T, first, second string) {
		var c clock
		_, _ = c.readDate(first)
		full := c
		want, fault := full.parseDate(second)
		got, err := c.readDate(second)
		require.Equal(t, fault == nil, err == nil)
		require.Equal(t, want, got)
	})
}

func ExampleScan() {
	file := strings.NewReader(`{"ts": 1741944413000000001, "bytes": 40}`)
	_, err := Scan(context.Background(), file, Options{Value: "bytes"}, func(row Row) error {
		fmt.Println(row.Time, row.Value)
		return nil
	})
	if err != nil {
		panic(err)
	}
	// Output: 1741944413000000001 40
}

func ExampleRead() {
	file := strings.NewReader("Time;Bytes\n2025-03-14 09:26:53;1,5\n2025-03-14 09:26:55;4\n")
	log, err := Read(context.Background(), file, Options{Time: "time", Value: "bytes"})
	if err != nil {
		panic(err)
	}
	fmt.Println(log.PerSlot(1))
	fmt.Println(log.Gaps())
	// Output:
	// [1.5 0 4] <nil>
	// [0 2] <nil>
}

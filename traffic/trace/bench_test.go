package trace

import (
	"bufio"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// BenchmarkReadSlots reads 10 million CSV rows, and reports all the memory that the process has taken from the system.
func BenchmarkReadSlots(b *testing.B) {
	const rows = 10_000_000
	file, err := os.Create(filepath.Join(b.TempDir(), "trace.csv"))
	require.NoError(b, err)
	defer func() { require.NoError(b, file.Close()) }()
	out := bufio.NewWriter(file)
	_, _ = out.WriteString("timestamp,bytes,status\n") // Flush reports the errors of writes.
	for i := range int64(rows) {
		line := time.Unix(1741944413, i*1_234_567).UTC().AppendFormat(out.AvailableBuffer(), "2006-01-02 15:04:05.000000")
		_, _ = out.Write(append(line, ",1500,200\n"...))
	}
	require.NoError(b, out.Flush())

	for b.Loop() {
		_, err := file.Seek(0, 0)
		require.NoError(b, err)
		_, summary, err := ReadSlots(b.Context(), file, Options{Value: "bytes"}, 1)
		require.NoError(b, err)
		require.Equal(b, rows, summary.Rows)
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(b.N)*rows/b.Elapsed().Seconds(), "rows/s")
	b.ReportMetric(float64(memory.Sys)/1e6, "MB")
}

package trace

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/pcapgo"
)

func openPcap(r io.Reader) (*table, error) {
	packets, err := pcapgo.NewReader(r)
	if err != nil {
		return nil, fmt.Errorf("reading the pcap header: %w", err)
	}
	packets.SetSnaplen(maxLine) // The reader allocates as much as the file's header claims.
	return packetTable(packets), nil
}

func openPcapng(r io.Reader) (t *table, err error) {
	defer recoverDamage(&err)
	packets, err := pcapgo.NewNgReader(r, pcapgo.NgReaderOptions{WantMixedLinkType: true})
	if err != nil {
		return nil, fmt.Errorf("reading the pcapng header: %w", err)
	}
	return packetTable(packets), nil
}

// packetTable has a row for each packet: its time, and its length on the wire.
func packetTable(packets gopacket.ZeroCopyPacketDataSource) *table {
	count := 0
	return &table{columns: []string{"time", "bytes"}, next: func() (cells []string, line int, err error) {
		defer recoverDamage(&err)
		count++
		_, info, err := packets.ZeroCopyReadPacketData()
		if errors.Is(err, io.EOF) && info.CaptureLength > 0 {
			err = io.ErrUnexpectedEOF
		}
		if err != nil {
			return nil, 0, fmt.Errorf("packet %d: %w", count, err)
		}
		return []string{info.Timestamp.UTC().Format(time.RFC3339Nano), strconv.Itoa(info.Length)}, count, nil
	}}
}

// recoverDamage reports a panic of the capture readers, which trust the lengths in a file, as an error.
func recoverDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the capture is damaged: %v", cause)
	}
}

package mac

import (
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/traffic"
)

// aloha lets each station that has work transmit with the same probability.
func aloha(c traffic.Aloha, r *rng.Stream) protocol {
	return func(stations []station) int {
		winner := nobody
		for i := range stations {
			switch transmits := r.Float64() < c.PTransmit && stations[i].backlog > 0; {
			case transmits && winner == nobody:
				winner = i
			case transmits:
				winner = collision
			}
		}
		return winner
	}
}

// csma is carrier sensing without collisions. On an idle channel, a back-off
// ends with PStart, at any station alike, and that station takes the channel if
// it has work. It keeps it until it stops with PStop. As in the channel model,
// the first station takes its turn even without work.
func csma(c traffic.CSMA, r *rng.Stream) protocol {
	holder := nobody
	return func(stations []station) int {
		switch u := r.Float64(); {
		case holder != nobody && u < c.PStop:
			holder = nobody
		case holder == nobody && u < c.PStart:
			if i := r.IntN(len(stations)); i == 0 || stations[i].backlog > 0 {
				holder = i
			}
		}
		return holder
	}
}

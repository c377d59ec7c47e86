package main

import (
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
)

// randomAccess is chapter 4 of the thesis: a bursty source on a contended channel.
func randomAccess() []figure {
	aloha := traffic.Aloha{Stations: 10, PTransmit: 0.2, Rate: 1}
	csma := traffic.CSMA{Stations: 10, PStart: 0.8, PStop: 0.2, Rate: 1}
	return []figure{
		{"4.5", []panel{accessDelay("Aloha, 10 stations", aloha)}},
		{"4.8", []panel{accessDelay("CSMA/CA, 10 stations", csma)}},
		{"4.12", []panel{sweep{
			title: "parallel channels, load 0.75", xLabel: "channels", yLabel: "delay exceeded with probability ε", logY: true,
			metric: queues.Delay, tails: []float64{1e-5, 1e-3, 1e-1}, samples: 5e6,
			cases: []family{
				overChannels("CSMA/CA,", csma, 1, 2, 3, 4, 6, 8, 10),
				overChannels("constant,", traffic.Constant{Rate: csma.Mean()}, 1, 10),
			},
		}}},
	}
}

// station returns an on-off source whose peak rate puts that load on the channels.
func station(channel traffic.Process, channels int, load float64) queues.Link {
	rate := load * float64(channels) * channel.Mean() / onOff(1).Mean()
	return queues.Link{Service: channel, Channels: channels, Flows: []queues.Flow{{Name: "station", Source: onOff(rate)}}}
}

func accessDelay(title string, channel traffic.Process) panel {
	return tails{
		title: title, measure: queues.Measure{Metric: queues.Delay}, samples: 1e7,
		cases: each([]float64{0.5, 0.75, 0.9}, func(load float64) instance {
			return instance{loadName(load), station(channel, 1, load)}
		}),
	}
}

func overChannels(name string, channel traffic.Process, at ...float64) family {
	return family{name, at, func(channels float64) queues.Model { return station(channel, int(channels), 0.75) }}
}

package oracletest

import (
	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

type processShape = shape[traffic.Process]

// moves draws the weights of the moves among n states. A ring through them all keeps
// the chain irreducible. With few other moves it is irreversible, and with none periodic.
func moves(t *rapid.T, n int) [][]float64 {
	pattern := pick(t, "chain", "any", "sticky", "periodic")
	period := n
	if n%2 == 0 {
		period = 2
	}
	return list(n, func(from int) []float64 {
		return list(n, func(to int) float64 {
			switch {
			case to == (from+1)%n:
				return whole(t, "move", 1, 5)
			case pattern == "periodic" && to%period != (from+1)%period:
				return 0
			case pattern == "sticky" && to == from:
				return whole(t, "stay", 10, 60)
			}
			return whole(t, "move", 0, 3)
		})
	})
}

// generator turns moves into the rates of a process that also leaves each state at the given rate.
func generator(moves [][]float64, leaving []float64) [][]float64 {
	for i, row := range moves {
		row[i] = 0
		row[i] = -floats.Sum(row) - leaving[i]
	}
	return moves
}

// markov draws a chain whose states have amounts, or laws.
func markov(t *rapid.T) processShape {
	n := int(whole(t, "states", 2, 4))
	weights, levels, random := moves(t, n), amounts(t, n), rapid.Bool().Draw(t, "laws")
	transitions := list(n, func(i int) []float64 { return normalized(weights[i]) })
	states := list(n, func(i int) lawShape {
		if random && levels[i] > 0 {
			return plainLaw(t)
		}
		return func(unit float64) dist.Law { return dist.Deterministic{Value: unit} }
	})
	return func(unit float64) traffic.Process {
		return traffic.Markov{Transitions: transitions, States: list(n, func(i int) dist.Distribution { return states[i](levels[i] * unit) })}
	}
}

func independent(law lawShape) processShape {
	return func(unit float64) traffic.Process { return traffic.IID{Amount: law(unit)} }
}

func (r Random) source(t *rapid.T) processShape {
	kinds := []string{"on-off", "iid", "markov", "dynamic", "random flows"}
	if r.Gaussian {
		kinds = append(kinds, "normal", "autoregression")
	}
	switch kind := pick(t, "source", kinds...); kind {
	case "on-off":
		on, off := chance(t, "p_on"), chance(t, "p_off")
		return func(unit float64) traffic.Process { return traffic.MMOO{POn: on, POff: off, Rate: unit} }
	case "iid":
		return independent(r.law(t))
	case "markov":
		return markov(t)
	case "dynamic":
		on, off, leave, back := chance(t, "p_on"), chance(t, "p_off"), chance(t, "p_leave")/5, chance(t, "p_return")/2
		return func(unit float64) traffic.Process {
			return traffic.DynamicMMOO{POn: on, POff: off, Rate: unit, PLeave: leave, PReturn: back}
		}
	case "random flows":
		flows, amount := count(t), plainLaw(t)
		return func(unit float64) traffic.Process { return traffic.RandomFlows{Flows: flows, Amount: amount(unit)} }
	case "normal":
		sigma := chance(t, "sigma")
		return independent(func(unit float64) dist.Law { return dist.Normal{Mu: unit, Sigma: sigma * unit} })
	}
	phi := times(chance(t, "memory"), normalized(amounts(t, int(whole(t, "order", 1, 3)))))
	sigma := 4 * chance(t, "sigma")
	return func(unit float64) traffic.Process { return traffic.AR{Phi: phi, Level: unit, Sigma: sigma * unit} }
}

func channel(t *rapid.T) processShape {
	switch pick(t, "channel", "constant", "constant", "aloha", "csma", "iid", "markov") {
	case "constant":
		return func(unit float64) traffic.Process { return traffic.Constant{Rate: unit} }
	case "aloha":
		stations := whole(t, "stations", 1, 5)
		p := chance(t, "p_transmit") / stations
		return func(unit float64) traffic.Process {
			return traffic.Aloha{Stations: int(stations), PTransmit: p, Rate: unit}
		}
	case "csma":
		stations, start, stop := int(whole(t, "stations", 1, 5)), chance(t, "p_start"), chance(t, "p_stop")
		return func(unit float64) traffic.Process {
			return traffic.CSMA{Stations: stations, PStart: start, PStop: stop, Rate: unit}
		}
	case "iid":
		return independent(plainLaw(t))
	}
	return markov(t)
}

func (r Random) gaps(t *rapid.T) processShape {
	kind := pick(t, "arrivals", "renewal", "renewal", "markov", "mmpp", "map")
	switch kind {
	case "renewal":
		law := r.law(t)
		return func(unit float64) traffic.Process { return law(unit) }
	case "markov":
		return markov(t)
	}
	n := int(whole(t, "phases", 2, 3))
	if kind == "mmpp" {
		switches, rates := generator(moves(t, n), make([]float64, n)), times(whole(t, "burstiness", 1, 10), amounts(t, n))
		return func(unit float64) traffic.Process {
			return traffic.MMPP{Generator: rowsTimes(1/unit, switches), Rates: times(1/unit, rates)}
		}
	}
	bringing := moves(t, n)
	silent := generator(list(n, func(int) []float64 { return wholes(t, "move", n, 0, 3) }), list(n, func(i int) float64 { return floats.Sum(bringing[i]) }))
	return func(unit float64) traffic.Process {
		return traffic.MAP{D0: rowsTimes(1/unit, silent), D1: rowsTimes(1/unit, bringing)}
	}
}

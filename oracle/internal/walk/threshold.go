package walk

import (
	"cmp"
	"math"
	"slices"
)

// An option is a state, or a combination of states: the most that it can add to
// a step, and its log h.
type option struct{ amount, cost float64 }

// A choice is a number of independent copies that each take one of the options.
type choice struct {
	options []option
	copies  int
}

// frontier keeps the options that no other beats, ascending in amount and in
// cost. Amounts within tolerance merge into the larger one at the lower cost.
func frontier(options []option, tolerance float64) []option {
	slices.SortFunc(options, func(a, b option) int { return cmp.Compare(b.amount, a.amount) })
	kept := options[:1]
	for _, o := range options[1:] {
		switch last := &kept[len(kept)-1]; {
		case o.cost >= last.cost:
		case o.amount >= last.amount-tolerance:
			last.cost = o.cost
		default:
			kept = append(kept, o)
		}
	}
	slices.Reverse(kept)
	return kept
}

// leastCost solves the knapsack behind the threshold H: the least total cost
// whose total amount is above need. Past the budget, a count of combinations, it
// returns the fractional relaxation, which is lower and so still gives a bound.
func leastCost(choices []choice, need float64, budget int) float64 {
	tolerance := need * 1e-6
	last := -1 // the largest two-way choice, which has a closed form
	for i, c := range choices {
		choices[i].options = frontier(c.options, tolerance)
		if len(choices[i].options) == 2 && (last < 0 || c.copies > choices[last].copies) {
			last = i
		}
	}
	totals := []option{{}}
	for i, c := range choices {
		if i == last {
			continue
		}
		options, rounds := c.options, c.copies
		if len(options) <= 2 {
			if len(options) == 2 && c.copies >= budget/len(totals) {
				return relaxedCost(choices, need)
			}
			options, rounds = c.counts(), 1
		}
		for range rounds {
			if budget -= len(totals) * len(options); budget < 0 {
				return relaxedCost(choices, need)
			}
			totals = frontier(sums(totals, options), tolerance)
		}
	}
	least := math.Inf(1)
	for _, total := range totals {
		if last >= 0 {
			c := choices[last]
			low, high := c.options[0], c.options[1]
			raised := math.Floor((need-total.amount-float64(c.copies)*low.amount)/(high.amount-low.amount)) + 1
			if raised <= float64(c.copies) {
				least = min(least, total.cost+c.withRaised(max(0, raised)).cost)
			}
		} else if total.amount > need {
			least = min(least, total.cost)
		}
	}
	if math.IsInf(least, 1) {
		return relaxedCost(choices, need) // the peak is within rounding of the need
	}
	return least
}

// withRaised is the total when so many copies take the last option and the rest the first.
func (c choice) withRaised(raised float64) option {
	low, high, rest := c.options[0], c.options[len(c.options)-1], float64(c.copies)-raised
	return option{rest*low.amount + raised*high.amount, rest*low.cost + raised*high.cost}
}

// counts lists the totals of a choice of at most two options.
func (c choice) counts() []option {
	totals := make([]option, 1+c.copies*(len(c.options)-1))
	for raised := range totals {
		totals[raised] = c.withRaised(float64(raised))
	}
	return totals
}

func sums(as, bs []option) []option {
	all := make([]option, 0, len(as)*len(bs))
	for _, a := range as {
		for _, b := range bs {
			all = append(all, option{a.amount + b.amount, a.cost + b.cost})
		}
	}
	return all
}

// relaxedCost lets copies be split: it buys amount along each choice's lower
// convex hull, cheapest first.
func relaxedCost(choices []choice, need float64) float64 {
	price := func(from, to option) float64 { return (to.cost - from.cost) / (to.amount - from.amount) }
	var cost float64
	var upgrades []option
	for _, c := range choices {
		var hull []option
		for _, o := range c.options {
			for n := len(hull); n >= 2 && price(hull[n-2], hull[n-1]) >= price(hull[n-1], o); n-- {
				hull = hull[:n-1]
			}
			hull = append(hull, o)
		}
		copies := float64(c.copies)
		need -= copies * hull[0].amount
		cost += copies * hull[0].cost
		for i, o := range hull[1:] {
			upgrades = append(upgrades, option{copies * (o.amount - hull[i].amount), copies * (o.cost - hull[i].cost)})
		}
	}
	slices.SortFunc(upgrades, func(a, b option) int { return cmp.Compare(a.cost/a.amount, b.cost/b.amount) })
	for _, u := range upgrades {
		cost += u.cost * min(1, max(0, need/u.amount))
		need -= u.amount
	}
	return cost
}

package scenario

import (
	"reflect"

	"github.com/tailbound/tailbound/internal/decimal"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// A work is a service time given as an amount of work over the server's rate. It gives
// any law the key "rate", by which a capacity is sized. In Go it is a [dist.Scaled].
type work struct {
	Rate   float64
	Amount traffic.Process
}

func (w work) service() (traffic.Process, error) {
	if err := field.First(field.Positive("rate", w.Rate), field.Validate("amount", w.Amount)); err != nil {
		return nil, err
	}
	switch amount := w.Amount.(type) {
	case dist.Distribution:
		return dist.Scaled{Of: amount, Factor: 1 / w.Rate}, nil
	case traffic.Trace:
		for i := range amount.Values {
			amount.Values[i] /= w.Rate
		}
		return amount, nil
	}
	return nil, field.Errorf("amount", "must be a distribution or a trace")
}

// asWork returns a scaled law as the work that reads back as it, if one has a short rate.
func asWork(part reflect.Value) reflect.Value {
	if scaled, ok := reflect.TypeAssert[dist.Scaled](part); ok {
		amount, isProcess := scaled.Of.(traffic.Process)
		if rate := decimal.Round(1/scaled.Factor, 12); isProcess && 1/rate == scaled.Factor {
			return reflect.ValueOf(work{rate, amount})
		}
	}
	return part
}

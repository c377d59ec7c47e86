package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/bench/report"
	"github.com/tailbound/tailbound/bench/scenario"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
)

func compareCommand() *cobra.Command {
	var in input
	var out output
	var schedulers string
	cmd := &cobra.Command{
		Use:     "compare FILE --schedulers LIST",
		Short:   "Compare scheduling policies on the same arrivals",
		Example: "  tailbound compare edf.yaml --schedulers fifo,sp,edf,wfq --plot policies.svg",
		Args:    oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			document, study, err := in.study(cmd, args[0])
			if err != nil {
				return err
			}
			var contenders []bench.Contender
			for _, name := range splitList(schedulers) {
				policy, err := policyOf(cmd, document, study.Model, name)
				if err != nil {
					return fmt.Errorf("--schedulers %s: %w", name, err)
				}
				contenders = append(contenders, bench.Contender{Name: strings.TrimSpace(name), Policy: policy})
			}
			update, wipe := progressBar(cmd)
			in.options.Progress = update
			c, err := bench.Compare(cmd.Context(), study, contenders, in.options)
			wipe()
			if err != nil {
				return document.Locate(err)
			}
			c.Warnings = slices.Concat(document.Warnings(), c.Warnings)
			page := report.Compare(c)
			page.Scenario = document.String()
			return show(cmd, out, c, page, report.CompareTable(c))
		},
	}
	cmd.Flags().StringVar(&schedulers, "schedulers", "fifo,sp,edf,wfq", "compare the policies in `LIST` with its first")
	in.register(cmd)
	out.register(cmd)
	return cmd
}

// policyOf reads a scheduler as the scenario would, so that it may have parameters.
// It is nil for a model without a scheduler, which bench.Compare refuses.
func policyOf(cmd *cobra.Command, document *scenario.Document, model queues.Model, text string) (sched.Policy, error) {
	if _, ok := schedulerOf(model); !ok {
		return nil, nil
	}
	changed, err := document.With("model.scheduler=" + text)
	if err != nil {
		return nil, err
	}
	study, err := changed.Study(cmd.Context())
	policy, _ := schedulerOf(study.Model)
	return policy, err
}

func schedulerOf(model queues.Model) (policy sched.Policy, ok bool) {
	switch m := model.(type) {
	case queues.Link:
		return m.Scheduler, true
	case queues.Queue:
		return m.Scheduler, true
	}
	return nil, false
}

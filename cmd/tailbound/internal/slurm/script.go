// Package slurm runs the shards of a study as a job array, and merges them in a job
// that depends on it. It drives sbatch and squeue, and leaves all scheduling to Slurm.
package slurm

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"

	"github.com/tailbound/tailbound/internal/ranges"
)

// ResultFile is where, in the study's directory, the merge job leaves its JSON.
const ResultFile = "result.json"

// A Study is what the jobs run. Its paths are absolute, and the same on every node.
type Study struct {
	Program   string
	Arguments []string // of a command that reads the scenario from standard input
	Scenario  string   // goes into the script, so that a later edit of the file cannot reach waiting tasks
	Home      string   // the directory that the scenario's traces are relative to
	Dir       string
	Shards    int
	Workers   int      // the cores of each task
	Options   []string // for sbatch, for both jobs
}

// A job is one call of sbatch.
type job struct {
	options []string
	script  string
}

// name lets a later submission find the jobs of this one.
func (s Study) name() string {
	sum := sha256.Sum256([]byte(s.Dir))
	return fmt.Sprintf("tailbound-%x-%d", sum[:4], s.Shards)
}

func (s Study) mergeName() string { return s.name() + "-merge" }

func (s Study) job(name, script string, options ...string) job {
	options = append([]string{"--parsable", "--job-name=" + name, "--chdir=" + s.Dir}, options...)
	return job{append(options, s.Options...), "#!/bin/sh\nset -eu\n" + script}
}

func (s Study) arrayJob(shards []int) job {
	run := fmt.Sprintf(`exec %s %s --out %s --shard "$SLURM_ARRAY_TASK_ID/%d" --workers %d`,
		quote(s.Program), quote(s.Arguments...), quote(s.Dir), s.Shards, s.Workers)
	return s.job(s.name(), "cd "+quote(s.Home)+"\n"+run+hereDocument(s.Scenario, "SCENARIO"),
		"--array="+ranges.Format(shards), fmt.Sprint("--cpus-per-task=", s.Workers))
}

// mergeJob runs however the arrays end, so that it names what is missing rather than wait for ever.
func (s Study) mergeJob(arrays []string) job {
	// Status 1 is a sweep in which a bound is violated, which is a result too.
	script := fmt.Sprintf(`cd %s
draft=".result-$SLURM_JOB_ID"
trap 'rm -f "$draft"' EXIT
status=0
%s merge . --json >"$draft" || status=$?
if [ "$status" -le 1 ]; then mv "$draft" %s; fi
exit "$status"
`, quote(s.Dir), quote(s.Program), ResultFile)
	if len(arrays) == 0 {
		return s.job(s.mergeName(), script)
	}
	return s.job(s.mergeName(), script, "--dependency=afterany:"+strings.Join(arrays, ":"))
}

// Script returns a shell script that does what [Study.Submit] does, if none of the shards is queued.
func (s Study) Script(shards []int) string {
	script := "#!/bin/sh\nset -eu\nmkdir -p " + quote(s.Dir) + "\n"
	dependency := ""
	if len(shards) > 0 {
		array := s.arrayJob(shards)
		script += "submit_array() {\nsbatch " + quote(array.options...) + hereDocument(array.script, "JOB") + "}\narray=$(submit_array)\n"
		dependency = ` --dependency="afterany:${array%%;*}"`
	}
	merge := s.mergeJob(nil)
	return script + "sbatch " + quote(merge.options...) + dependency + hereDocument(merge.script, "JOB")
}

var plainWord = regexp.MustCompile(`^[\w./,:=+-]+$`)

// quote returns the words so that a shell reads each as it is.
func quote(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		if quoted[i] = word; !plainWord.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

// hereDocument feeds a command with text, in which the shell expands nothing.
func hereDocument(text, marker string) string {
	for strings.Contains(text, marker) {
		marker += "_END"
	}
	return " <<'" + marker + "'\n" + strings.TrimSuffix(text, "\n") + "\n" + marker + "\n"
}

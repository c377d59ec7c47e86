//go:build browser

package main

import (
	"context"
	"flag"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/des/rng"
)

var screenshots = flag.String("screenshots", "", "save a picture of each page in this directory")

const markup = `<b id=injected>bold</b><script>document.title="ran"</script> & "more"`

// seen is what a page shows once Chromium has laid it out.
type seen struct {
	Text                   string
	Charts, Drawn, Rows    int
	Injected, Scrolls      bool
	Requests, ChartsMarkup int
}

const look = `({
	Text: document.body.innerText,
	Charts: document.images.length,
	Drawn: [...document.images].filter(image => image.complete && image.naturalWidth > 0).length,
	Rows: document.querySelectorAll("tbody tr").length,
	Injected: document.querySelector("#injected, script") !== null,
	Scrolls: document.documentElement.scrollWidth > window.innerWidth,
	Requests: performance.getEntriesByType("resource").length,
	ChartsMarkup: [...document.images].filter(image => new DOMParser()
		.parseFromString(atob(image.src.split(",")[1]), "image/svg+xml").querySelector("b, script, parsererror")).length,
})`

func chromium(t *testing.T) context.Context {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.DisableGPU, chromedp.WSURLReadTimeout(time.Minute),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, stopAllocator := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(stopAllocator)
	ctx, stopBrowser := chromedp.NewContext(ctx)
	t.Cleanup(stopBrowser)
	return ctx
}

func poissonLog(t *testing.T) string {
	var log strings.Builder
	log.WriteString("time\n")
	r, now := rng.New(1), 1.7e9
	for range 5000 {
		now += r.Exp()
		fmt.Fprintf(&log, "%.3f\n", now)
	}
	path := filepath.Join(t.TempDir(), "<b id=injected>log.csv")
	require.NoError(t, os.WriteFile(path, []byte(log.String()), 0o600))
	return path
}

func TestBrowserShowsEveryPage(t *testing.T) {
	browser := chromium(t)
	edf := strings.ReplaceAll(invoke(t, "", "example", "edf").stdout, ": data", ": '"+markup+"'")
	scenario := []string{"-", "--length", "2e4", "--seed", "42", "--set", "name='" + markup + "'"}
	inScenario := []string{markup, "seed 42", "mmoo"}
	for command, c := range map[string]struct{ args, shows []string }{
		"check":   {scenario, append(inScenario, "verdict: pass")},
		"compare": {append(scenario, "--schedulers", "fifo,edf"), append(inScenario, "missed deadlines")},
		"sweep":   {append(scenario, "--vary", "model.service.rate=3:5"), append(inScenario, "unstable")},
		"fit":     {[]string{poissonLog(t)}, []string{"<b id=injected>log.csv", "seed", "not for the trace"}},
	} {
		t.Run(command, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "page.html")
			o := invoke(t, edf, append([]string{command, "--html", path}, c.args...)...)
			require.Zero(t, o.status, o.stderr)
			for _, width := range []int64{1100, 380} {
				require.NoError(t, chromedp.Do(browser, chromedp.EmulateViewport(width, 800), chromedp.Navigate((&url.URL{Scheme: "file", Path: path}).String())))
				page, err := chromedp.Run(browser, chromedp.Evaluate[seen](look))
				require.NoError(t, err)
				for _, text := range append(c.shows, "Tailbound ") {
					assert.Contains(t, page.Text, text)
				}
				assert.Positive(t, page.Charts)
				assert.Positive(t, page.Rows)
				assert.Equal(t, seen{Text: page.Text, Charts: page.Charts, Drawn: page.Charts, Rows: page.Rows}, page)
				if *screenshots != "" {
					picture, err := chromedp.Run(browser, chromedp.FullScreenshot(100))
					require.NoError(t, err)
					require.NoError(t, os.WriteFile(filepath.Join(*screenshots, fmt.Sprintf("%s-%d.png", command, width)), picture, 0o600))
				}
			}
		})
	}
}

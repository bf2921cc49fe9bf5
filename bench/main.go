// Command bench measures xmps beside its peers. See docs/benchmarks.md.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/xmps/xmps/bench/internal/conflicts"
	"github.com/xmps/xmps/bench/internal/derivatives"
	"github.com/xmps/xmps/bench/internal/enclose"
	"github.com/xmps/xmps/bench/internal/generate"
	"github.com/xmps/xmps/bench/internal/linear"
	"github.com/xmps/xmps/bench/internal/nearby"
	"github.com/xmps/xmps/bench/internal/solving"
	"github.com/xmps/xmps/bench/internal/trust"
)

func main() {
	root := &cobra.Command{
		Use:               "bench",
		Short:             "Measure xmps beside its peers",
		SilenceUsage:      true,
		SilenceErrors:     true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
	}
	root.AddCommand(solving.Commands()...)
	root.AddCommand(derivatives.Commands()...)
	root.AddCommand(generate.Command(), conflicts.Command(), trust.Command(), enclose.Command(), linear.Command(), nearby.Command())

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := root.ExecuteContext(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

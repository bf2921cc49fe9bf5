package sandbox

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/solver"
)

const (
	memoryCheck   = 20 * time.Millisecond
	progressEvery = 5 * memoryCheck
	// retireAbove is the most memory that an idle child may hold.
	retireAbove = 256 << 20
)

// Handler does a request in the child. It may call progress as often as it likes.
type Handler func(ctx context.Context, request Request, progress func(solver.Progress)) (Reply, error)

// Serve is the body of a child process, which must exit when it returns. It
// answers requests on standard input until the parent goes away.
func Serve(handle Handler) error {
	// The parent decides what becomes of a solve when their process group is signaled.
	signal.Ignore(os.Interrupt, syscall.SIGTERM)
	// If the machine runs out of memory, Linux is to kill this process first.
	_ = os.WriteFile("/proc/self/oom_score_adj", []byte("1000"), 0)
	output, err := takeStandardOutput()
	if err != nil {
		return err
	}
	defer os.Remove(os.Getenv(folderVariable))
	orders := make(chan order)
	go func() {
		defer close(orders)
		for input := gob.NewDecoder(os.Stdin); ; {
			var o order
			if input.Decode(&o) != nil {
				return
			}
			orders <- o
		}
	}()
	notices := gob.NewEncoder(output)
	for o := range orders {
		if o.Request == nil {
			continue // a stop that crossed the answer
		}
		answer := run(handle, o, orders, notices)
		if err := notices.Encode(answer); err != nil || answer.Retire {
			return err
		}
	}
	return nil
}

// run does one request while it passes on progress and watches memory and the parent.
func run(handle Handler, o order, orders <-chan order, notices *gob.Encoder) notice {
	debug.SetMemoryLimit(o.Memory / 10 * 8) // collect garbage in earnest before the limit is reached
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	var found, latest atomic.Pointer[solver.Progress] // the last report with a solution, and any since
	answers := make(chan notice, 1)
	go func() {
		reply, err := handle(ctx, *o.Request, func(p solver.Progress) {
			if p.Solution == nil {
				latest.Store(&p)
				return
			}
			latest.Store(nil)
			found.Store(&p)
		})
		answer := notice{Reply: reply, Retire: heldMemory() > min(retireAbove, o.Memory/2)}
		if err != nil {
			answer.Error, answer.BadOption = err.Error(), errors.As(err, new(source.OptionError))
		}
		answers <- answer
	}()
	checks, reports := time.NewTicker(memoryCheck), time.NewTicker(progressEvery)
	defer checks.Stop()
	defer reports.Stop()
	for {
		select {
		case answer := <-answers:
			return answer
		case _, open := <-orders:
			if stop(); !open {
				return notice{Error: "the parent has gone", Retire: true}
			}
		case <-checks.C:
			if heldMemory()+heldByChildren() > o.Memory {
				return notice{Error: fmt.Sprintf("it needs more than the memory limit of %d MiB, which --memory sets", o.Memory>>20), Retire: true}
			}
		case <-reports.C:
			for _, p := range []*solver.Progress{found.Swap(nil), latest.Swap(nil)} {
				if p != nil {
					_ = notices.Encode(notice{Progress: p}) // orders closes if the parent has gone
				}
			}
		}
	}
}

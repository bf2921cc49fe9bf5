package store

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/xmps/xmps/internal/remote/api"
	"github.com/xmps/xmps/remote"
)

// recheck is how often a waiter looks at the store, since a notice can be lost with a connection.
const recheck = 5 * time.Second

// Watcher is told what happens to a job before it ends.
type Watcher interface {
	// State is called at first, when the state changes, and every few seconds.
	State(remote.Job)
	// Progress is given an [api.Progress] as JSON.
	Progress([]byte)
}

// Wait returns a job's result once there is one. The watcher may be nil.
func (s *Store) Wait(ctx context.Context, id string, watcher Watcher) (*Record, error) {
	ended, news := make(chan *nats.Msg, 1), make(chan *nats.Msg, 64)
	channels := map[string]chan *nats.Msg{endedPrefix: ended}
	if watcher != nil {
		channels[runPrefix], channels[progressPrefix] = news, news
	}
	for prefix, channel := range channels {
		subscription, err := s.conn.ChanSubscribe(prefix+id, channel)
		if err != nil {
			return nil, err
		}
		defer subscription.Unsubscribe() //nolint:errcheck // it fails only on a closed connection
	}
	r, err := s.Find(ctx, id)
	if err != nil || r.Job.State.Final() {
		return r, err
	}
	ticker := time.NewTicker(recheck)
	defer ticker.Stop()
	for tell := true; ; {
		if tell && watcher != nil {
			watcher.State(r.Job)
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case message := <-ended:
			return parseRecord(&jetstream.RawStreamMsg{Subject: message.Subject, Data: message.Data}, nil)
		case message := <-news:
			if tell = strings.HasPrefix(message.Subject, runPrefix); tell {
				r.Job.State = remote.Running
			} else {
				watcher.Progress(message.Data)
			}
		case <-ticker.C:
			tell = true
			switch now, err := s.Find(ctx, id); {
			case errors.Is(err, ErrNotFound), err == nil && now.Job.State.Final():
				return now, err
			case err == nil:
				r = now
			}
		}
	}
}

// Report tells a job's watchers, if it has any, of its progress.
func (s *Store) Report(id string, progress api.Progress) {
	if data, err := progress.Encode(); err == nil {
		_ = s.conn.Publish(progressPrefix+id, data) // the next report will do as well
	}
}

// OnStop calls stop with the ID of each job that is being canceled, until ctx ends.
// A notice can be lost: ask [Store.Stopped] now and then too.
func (s *Store) OnStop(ctx context.Context, stop func(id string)) error {
	subscription, err := s.conn.Subscribe(stopPrefix+"*", func(m *nats.Msg) { stop(strings.TrimPrefix(m.Subject, stopPrefix)) })
	if err == nil {
		context.AfterFunc(ctx, func() { _ = subscription.Unsubscribe() })
	}
	return err
}

// Stopped reports whether a job is being canceled or has ended.
func (s *Store) Stopped(ctx context.Context, id string) (bool, error) {
	if stopped, err := exists(last(ctx, s.notes, stopPrefix+id)); stopped || err != nil {
		return stopped, err
	}
	return s.Ended(ctx, id)
}

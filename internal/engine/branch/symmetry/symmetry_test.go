package symmetry

import (
	"math"
	"testing"

	"github.com/xmps/xmps/internal/engine/simplex"
)

// covering is the vertex cover problem of a graph, whose symmetries are the graph's.
func covering(n int, edges ...[2]int32) (*simplex.Problem, []bool) {
	p := &simplex.Problem{Cost: make([]float64, n), Lower: make([]float64, n), Upper: make([]float64, n)}
	integer := make([]bool, n)
	for j := range n {
		p.Cost[j], p.Upper[j], integer[j] = 1, 1, true
	}
	for _, e := range edges {
		p.Rows = append(p.Rows, simplex.Row{Index: e[:], Value: []float64{1, 1}, Lower: 1, Upper: math.Inf(1)})
	}
	return p, integer
}

func cycle(from, length int32) (edges [][2]int32) {
	for k := range length {
		edges = append(edges, [2]int32{from + k, from + (k+1)%length})
	}
	return edges
}

// order counts the members of the group.
func order(g Group, n int) int {
	var identity [16]int32
	for j := range identity {
		identity[j] = int32(j)
	}
	seen, open := map[[16]int32]bool{identity: true}, [][16]int32{identity}
	for ; len(open) > 0; open = open[1:] {
		for _, p := range g {
			next := open[0]
			for j := range n {
				next[j] = p.of(next[j])
			}
			if !seen[next] {
				seen[next], open = true, append(open, next)
			}
		}
	}
	return len(seen)
}

func TestGraphsHaveTheirKnownGroups(t *testing.T) {
	petersen := append(cycle(0, 5), [][2]int32{{0, 5}, {1, 6}, {2, 7}, {3, 8}, {4, 9}, {5, 7}, {7, 9}, {9, 6}, {6, 8}, {8, 5}}...)
	frucht := cycle(0, 12) // regular, and without any symmetry
	for k, jump := range []int32{-5, -2, -4, 2, 5, -2, 2, 5, -2, -5, 4, 2} {
		if jump > 0 {
			frucht = append(frucht, [2]int32{int32(k), (int32(k) + jump) % 12})
		}
	}
	for name, c := range map[string]struct {
		vertices, order int
		edges           [][2]int32
	}{
		"cycle":               {7, 14, cycle(0, 7)},
		"Petersen":            {10, 120, petersen},
		"Frucht":              {12, 1, frucht},
		"triangle and square": {7, 48, append(cycle(0, 3), cycle(3, 4)...)},
		"star with five tips": {6, 120, [][2]int32{{0, 1}, {0, 2}, {0, 3}, {0, 4}, {0, 5}}},
	} {
		p, integer := covering(c.vertices, c.edges...)
		if g, _ := Find(t.Context(), p, integer, 1e6); order(g, c.vertices) != c.order {
			t.Errorf("%s: %d symmetries, want %d", name, order(g, c.vertices), c.order)
		}
	}
}

func TestAnyDifferenceBreaksASymmetry(t *testing.T) {
	for name, change := range map[string]func(*simplex.Problem){
		"cost":        func(p *simplex.Problem) { p.Cost[1] += 1e-15 },
		"bound":       func(p *simplex.Problem) { p.Upper[1] = 2 },
		"coefficient": func(p *simplex.Problem) { p.Rows[0].Value[1] += 1e-15 },
		"side":        func(p *simplex.Problem) { p.Rows[0].Upper = 5 },
	} {
		p, integer := covering(4, [2]int32{0, 1}, [2]int32{0, 2}, [2]int32{0, 3})
		change(p)
		if g, _ := Find(t.Context(), p, integer, 1e6); len(g.Orbit(1, 4)) != 1 || len(g.Orbit(2, 4)) != 2 {
			t.Errorf("%s: the orbits are %v and %v", name, g.Orbit(1, 4), g.Orbit(2, 4))
		}
	}
}

func TestFixingOneOfLikeColumnsLeavesTheOthersAlike(t *testing.T) {
	p, integer := covering(7, [][2]int32{{0, 1}, {0, 2}, {0, 3}, {0, 4}, {0, 5}, {0, 6}}...)
	g, _ := Find(t.Context(), p, integer, 1e6)
	for j := int32(1); j < 7; j++ {
		if rest := g.Fixing(j); order(rest, 7) != 120 || len(rest.Orbit(j, 7)) != 1 {
			t.Errorf("fixing %d leaves %d symmetries, and it can move to %v", j, order(rest, 7), rest.Orbit(j, 7))
		}
	}
}

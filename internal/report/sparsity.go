package report

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"image"
	"image/color"
	"image/png"
	"math"
	"slices"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/model"
)

const (
	// mostCells is the side of a picture. In a larger matrix, a cell stands for a block.
	mostCells = 360
	shades    = 8
)

type picture struct {
	Title, Caption string
	Image          template.URL
	Width, Height  int
}

func pictures(m *model.Model, program *eval.Program) []picture {
	var all []picture
	n, pattern := len(m.Variables), program.JacobianPattern()
	rows := constraints(m)
	jacobian := newGrid(len(rows), n)
	for place, i := range rows {
		for _, j := range pattern.Index[pattern.Start[i]:pattern.Start[i+1]] {
			jacobian.add(place, int(j))
		}
	}
	if jacobian.entries > 0 {
		all = append(all, jacobian.picture("Jacobian"))
	}

	pattern = program.HessianPattern()
	if len(pattern.Index) == 0 {
		err := program.NewEvaluator(1).Evaluate(&eval.Result{Hessian: []float64{}}, make([]float64, n), 1, make([]float64, len(m.Rows)))
		if errors.Is(err, eval.ErrTooLarge) {
			all = append(all, picture{Title: "Hessian", Caption: "It has too many nonzeros to list."})
		}
		return all
	}
	hessian := newGrid(n, n)
	for i := range n {
		for _, j := range pattern.Index[pattern.Start[i]:pattern.Start[i+1]] {
			if hessian.add(i, int(j)); int(j) != i {
				hessian.add(int(j), i)
			}
		}
	}
	return append(all, hessian.picture("Hessian"))
}

func constraints(m *model.Model) []int {
	var rows []int
	for i := range m.Rows {
		if m.Rows[i].Kind != model.Free {
			rows = append(rows, i)
		}
	}
	return rows
}

// grid counts a matrix's entries by cell.
type grid struct {
	rows, cols    int
	height, width int
	entries       int
	cells         []int
}

func newGrid(rows, cols int) *grid {
	height, width := min(rows, mostCells), min(cols, mostCells)
	return &grid{rows: rows, cols: cols, height: height, width: width, cells: make([]int, height*width)}
}

func (g *grid) add(i, j int) {
	g.cells[i*g.height/g.rows*g.width+j*g.width/g.cols]++
	g.entries++
}

// picture shades a cell by the logarithm of its count, from a shade in which one entry still shows.
func (g *grid) picture(title string) picture {
	palette := color.Palette{color.Transparent}
	for k := range shades {
		palette = append(palette, color.NRGBA{R: 0x2f, G: 0x6f, B: 0xde, A: uint8(255 - 20*(shades-1-k))})
	}
	canvas := image.NewPaletted(image.Rect(0, 0, g.width, g.height), palette)
	fullest := math.Log1p(float64(slices.Max(g.cells)))
	for k, entries := range g.cells {
		canvas.Pix[k] = uint8(math.Ceil(shades * (math.Log1p(float64(entries)) / fullest)))
	}
	var file bytes.Buffer
	_ = png.Encode(&file, canvas) // it has a size, and a buffer takes anything

	p := picture{Title: title, Image: template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(file.Bytes()))}
	nonzeros := grouped(g.entries) + " nonzeros"
	if g.entries == 1 {
		nonzeros = "1 nonzero"
	}
	p.Caption = fmt.Sprintf("%s × %s, with %s (%s%%).",
		grouped(g.rows), grouped(g.cols), nonzeros, number(100*float64(g.entries)/float64(g.rows)/float64(g.cols), 3))
	if len(g.cells) < g.rows*g.cols {
		p.Caption += " A dot is a block, the stronger the fuller."
	}
	// The picture has the matrix's shape, unless that is too thin to see.
	longer := max(g.rows, g.cols)
	side := min(mostCells, 40*longer)
	p.Width, p.Height = max(side*g.cols/longer, side/4), max(side*g.rows/longer, side/4)
	return p
}

// Equilibrium finds what ½ N₂H₄ + ½ O₂ becomes at 3500 K and 750 psi, by minimising
// the Gibbs energy of an ideal gas while the atoms are conserved. The data are
// those of White, Johnson and Dantzig, which is problem 112 of Hock and Schittkowski.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

var elements = [...]struct {
	name  string
	moles float64
}{{"H", 2}, {"N", 1}, {"O", 1}}

var species = []struct {
	name   string
	energy float64 // G°/RT + ln P
	atoms  [len(elements)]float64
}{
	{"H", -6.089, [...]float64{1, 0, 0}},
	{"H2", -17.164, [...]float64{2, 0, 0}},
	{"H2O", -34.054, [...]float64{2, 0, 1}},
	{"N", -5.914, [...]float64{0, 1, 0}},
	{"N2", -24.721, [...]float64{0, 2, 0}},
	{"NH", -14.986, [...]float64{1, 1, 0}},
	{"NO", -24.100, [...]float64{0, 1, 1}},
	{"O", -10.708, [...]float64{0, 0, 1}},
	{"O2", -26.662, [...]float64{0, 0, 2}},
	{"OH", -22.179, [...]float64{1, 0, 1}},
}

func main() {
	m := model.New()
	// The solver stays strictly inside the bounds, so the logarithms need no floor.
	moles := m.Vars("moles", len(species), model.Lower(0), model.Start(0.1))
	total := model.Sum(moles...)
	var gibbs model.Expr
	var atoms [len(elements)]model.Expr
	for j, s := range species {
		gibbs = gibbs.Plus(moles[j].Times(model.Log(moles[j].Over(total)).Shift(s.energy)))
		for e, count := range s.atoms {
			atoms[e] = atoms[e].Plus(moles[j].Scale(count))
		}
	}
	m.Minimize(gibbs)
	var balances [len(elements)]model.Constraint
	for e, element := range elements {
		balances[e] = m.Equal(element.name, atoms[e], element.moles)
	}

	result, err := nlp.Solve(context.Background(), m.Problem(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("G/RT = %.5f\n", result.Objective)
	for j, s := range species {
		fmt.Printf("%-3s %.5f mol\n", s.name, moles[j].Value(result))
	}
	for e, element := range elements {
		fmt.Printf("potential of %s: %.3f RT\n", element.name, balances[e].Dual(result))
	}
}

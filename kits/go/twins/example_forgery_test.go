package twins_test

import (
	"fmt"

	"twins"
)

// vote is an engine's message. This engine has no certificates.
type vote struct {
	Voter, Round int
	Value        string
	Signature    []byte
}

func (v vote) content() []byte { return fmt.Appendf(nil, "%d %s", v.Round, v.Value) }

func (v vote) Signers() []int                 { return []int{v.Voter} }
func (v vote) IsCertificate() bool            { return false }
func (v vote) AsCertificate() twins.Forgeable { return nil }

func (v vote) SignedBy(seals []twins.Seal) twins.Forgeable {
	v.Voter, v.Signature = seals[0].Signer, twins.Sign(seals[0].Key, v.content())
	return v
}

func (v vote) InNextRound() twins.Forgeable {
	v.Round++
	return v
}

func (v vote) For(input string) twins.Forgeable {
	v.Value = input
	return v
}

// forge is the heart of a replica's Forge method, with one forgery of its own.
func forge(host *twins.Host, name string, v vote) (forged vote, applies bool) {
	if name == "no-signature" {
		v.Signature = nil
		return v, true
	}
	forged, applies = host.Forge(name, 0, v).(vote)
	return forged, applies
}

func ExampleHost_Forge() {
	host, _ := twins.Boot() // only in this package's tests: a program gets its host from Main
	honest := vote{Voter: host.Node(), Value: "block"}
	honest.Signature = twins.Sign(host.Node(), honest.content())

	for _, name := range twins.UsualForgeries("no-signature") {
		if v, applies := forge(host, name, honest); applies {
			holds := twins.Verify(v.Voter, v.content(), v.Signature)
			fmt.Printf("%s: %d votes for %s in round %d, well signed: %v\n", name, v.Voter, v.Value, v.Round, holds)
		}
	}
	// Output:
	// bad-signature: 1 votes for block in round 0, well signed: false
	// wrong-signer: 2 votes for block in round 0, well signed: false
	// unknown-signer: 32768 votes for block in round 0, well signed: true
	// wrong-round: 1 votes for block in round 1, well signed: false
	// unbacked-vote: 1 votes for node1 in round 0, well signed: true
	// no-signature: 1 votes for block in round 0, well signed: false
}

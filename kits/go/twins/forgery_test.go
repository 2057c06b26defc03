package twins

import (
	"fmt"
	"slices"
	"testing"
)

// paper is a message that can take every form.
type paper struct {
	certificate bool
	round       int
	value       string
	seals       []Seal
}

func voteOf(signers ...int) paper {
	p := paper{value: "real"}
	for _, signer := range signers {
		p.seals = append(p.seals, Seal{signer, signer})
	}
	return p
}

func (p paper) Signers() (signers []int) {
	for _, seal := range p.seals {
		signers = append(signers, seal.Signer)
	}
	return signers
}

func (p paper) IsCertificate() bool             { return p.certificate }
func (p paper) SignedBy(seals []Seal) Forgeable { p.seals = seals; return p }
func (p paper) InNextRound() Forgeable          { p.round++; return p }
func (p paper) For(input string) Forgeable      { p.value = input; return p }
func (p paper) AsCertificate() Forgeable        { p.certificate = true; return p }

// timeout is a message without a value.
type timeout struct{ paper }

func (timeout) For(string) Forgeable     { return nil }
func (timeout) AsCertificate() Forgeable { return nil }

func node1Among(weights ...uint64) *Host {
	return newHost(Protocol{}, event{Node: 1, Input: "mine", Weights: weights}, nil)
}

func forgeAll(h *Host, m Forgeable) (forged []string) {
	for _, name := range UsualForgeries("its-own") {
		forged = append(forged, fmt.Sprint(name, " ", h.Forge(name, 0, m)))
	}
	return forged
}

func TestEachForgeryOfAVote(t *testing.T) {
	expect(t, forgeAll(node1Among(1, 1, 1, 1), voteOf(1)),
		"bad-signature {false 0 real [{1 32768}]}",
		"wrong-signer {false 0 real [{2 1}]}",
		"unknown-signer {false 0 real [{32768 32768}]}",
		"wrong-round {false 1 real [{1 1}]}",
		"short-certificate {true 0 forged-mine [{1 1}]}",
		"padded-certificate {true 0 forged-mine [{1 1} {1 1} {1 1} {1 1}]}",
		"unbacked-vote {false 0 mine [{1 1}]}",
		"its-own <nil>")
}

func TestEachForgeryOfACertificate(t *testing.T) {
	expect(t, forgeAll(node1Among(1, 1, 0, 1), voteOf(0, 1, 3).AsCertificate()),
		"bad-signature {true 0 forged-mine [{0 0} {1 1} {3 3}]}",
		"wrong-signer {true 0 forged-mine [{0 1} {1 1} {3 1}]}",
		"unknown-signer {true 0 forged-mine [{32768 32768} {32769 32769} {32770 32770}]}",
		"wrong-round {true 1 real [{0 0} {1 1} {3 3}]}",
		"short-certificate {true 0 forged-mine [{1 1}]}",
		"padded-certificate {true 0 forged-mine [{1 1} {1 1} {1 1}]}",
		"unbacked-vote <nil>",
		"its-own <nil>")
}

func TestAWrongSignerIsAnotherValidatorThatHasNotSigned(t *testing.T) {
	for _, c := range []struct {
		weights []uint64
		signers []int
		want    []Seal
	}{
		{[]uint64{1, 1, 0, 1}, []int{1}, []Seal{{3, 1}}},
		{[]uint64{1, 1, 1, 1}, []int{0}, []Seal{{2, 1}}},
		{[]uint64{1, 1, 1, 1}, []int{3, 1, 2}, []Seal{{3, 3}, {0, 1}, {2, 2}}},
		{[]uint64{1, 1, 1}, []int{0, 1, 2}, []Seal{{0, 0}, {2, 1}, {2, 2}}},
	} {
		got := node1Among(c.weights...).Forge(WrongSigner, 0, voteOf(c.signers...)).(paper).seals
		if !slices.Equal(got, c.want) {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestPaddingWeighsAQuorumWithinABound(t *testing.T) {
	for heavy, want := range map[uint64]int{10: 21, 1e9: 64} {
		padded := node1Among(heavy, 1, heavy, heavy).Forge(PaddedCertificate, 0, voteOf(1))
		if got := len(padded.Signers()); got != want {
			t.Errorf("beside weights of %d: %d copies, want %d", heavy, got, want)
		}
	}
}

func TestWhatWouldBeGenuineOrHasNoSuchFormIsNotForged(t *testing.T) {
	equal, heavy := node1Among(1, 1, 1, 1), node1Among(1, 9, 1, 1)
	for what, forged := range map[string]Forgeable{
		"a short certificate of a whole quorum":  heavy.Forge(ShortCertificate, 0, voteOf(1)),
		"a padded certificate of a whole quorum": heavy.Forge(PaddedCertificate, 0, voteOf(1)),
		"wrong signers beside a whole quorum":    heavy.Forge(WrongSigner, 0, voteOf(1).AsCertificate()),
		"a lone validator's wrong signer":        node1Among(0, 1).Forge(WrongSigner, 0, voteOf(1)),
		"another's unbacked vote":                equal.Forge(UnbackedVote, 0, voteOf(2)),
		"an unbacked timeout":                    equal.Forge(UnbackedVote, 0, timeout{voteOf(1)}),
		"a timeout's certificate":                equal.Forge(ShortCertificate, 0, timeout{voteOf(1)}),
		"a bad signature of nobody":              equal.Forge(BadSignature, 0, voteOf()),
	} {
		if forged != nil {
			t.Errorf("%s: %v", what, forged)
		}
	}
}

package twins

import "slices"

// The usual forgeries, which [Host.Forge] carries out. Each tests one check that a receiver must make.
const (
	// BadSignature has a signature that fails.
	BadSignature = "bad-signature"
	// WrongSigner has the sender's signature under another validator's name.
	WrongSigner = "wrong-signer"
	// UnknownSigner is well signed by a [Stranger].
	UnknownSigner = "unknown-signer"
	// WrongRound has a real signature of another round.
	WrongRound = "wrong-round"
	// ShortCertificate backs a made-up value with the sender's vote alone.
	ShortCertificate = "short-certificate"
	// PaddedCertificate repeats that vote to make up a quorum.
	PaddedCertificate = "padded-certificate"
	// UnbackedVote is the sender's vote for its own input, whatever it has heard. A spec cannot mislead
	// an engine that works out its own quorum into that. The vote is genuine, so label it as any other,
	// and leave it out of [Protocol.Refused].
	UnbackedVote = "unbacked-vote"
)

// UsualForgeries lists them for [Protocol.Forgeries], followed by the adapter's own.
func UsualForgeries(own ...string) []string {
	usual := []string{
		BadSignature, WrongSigner, UnknownSigner, WrongRound, ShortCertificate, PaddedCertificate, UnbackedVote,
	}
	return append(usual, own...)
}

// Stranger is the first of the signers that have a key and are no node. Every higher number is another.
const Stranger = 1 << 15

// Seal is one signature of a forged message.
type Seal struct {
	// Signer is the node or [Stranger] in whose name it stands.
	Signer int
	// Key is the one whose key really signs: the sender or a [Stranger]. Any other node here is the
	// Signer too, and means that the signature which the message has in this place stays.
	Key int
}

// Forgeable is an engine's message as [Host.Forge] sees it: a vote, a proposal or a certificate. Forge the
// votes of a bundle one by one.
//
// The last four methods give a changed copy, or nil if the message has no such form. As with append, the
// original is not used again, so the copy may share its memory.
type Forgeable interface {
	// Signers lists the nodes in whose names it is signed.
	Signers() []int
	// IsCertificate reports whether its signatures are to prove that a quorum backs its value. A forged
	// certificate is for a made-up value, since believing a true one does no harm. To have one signature
	// of a real certificate spoiled instead, report false until AsCertificate is called.
	IsCertificate() bool
	// SignedBy replaces its signatures. Unless it is a certificate, the seals match Signers one for one.
	SignedBy(seals []Seal) Forgeable
	// InNextRound moves it on by a round, and keeps its signatures.
	InNextRound() Forgeable
	// For replaces its value with the one that a replica with this input would propose, and keeps its
	// signatures.
	For(input string) Forgeable
	// AsCertificate turns what is no certificate into one, such as a precommit into a commit. For and
	// then SignedBy are called on the result.
	AsCertificate() Forgeable
}

// Forge carries out one of the usual forgeries on m, whose signers are the validators of this height. It gives
// nil if that does not apply, or if the name is another. Call it from [Forger.Forge].
func (h *Host) Forge(name string, height uint64, m Forgeable) Forgeable {
	f := forger{node: h.Node(), input: h.Input(), committee: h.Committee(height)}
	switch {
	case name == WrongRound:
		return m.InNextRound()
	case m.IsCertificate():
		return f.makeUp(name, m)
	case name == ShortCertificate || name == PaddedCertificate:
		return f.makeUp(name, m.AsCertificate())
	case name == UnbackedVote && slices.Equal(m.Signers(), []int{f.node}):
		return sealed(m.For(f.input), []Seal{{f.node, f.node}})
	}
	return f.spoil(name, m)
}

// forger is a faulty node, which has no key of another.
type forger struct {
	node      int
	input     string
	committee Committee
}

func sealed(m Forgeable, seals []Seal) Forgeable {
	if m == nil {
		return nil
	}
	return m.SignedBy(seals)
}

// makeUp gives a certificate for a value that nobody has proposed.
func (f forger) makeUp(name string, certificate Forgeable) Forgeable {
	if certificate == nil {
		return nil
	}
	value := "forged-" + f.input
	own := Seal{f.node, f.node}
	var seals []Seal
	switch name {
	case BadSignature:
		return certificate.For(value)
	case WrongSigner:
		for _, validator := range f.committee.Validators() {
			seals = append(seals, Seal{Signer: validator, Key: f.node})
		}
	case UnknownSigner:
		for i := range f.committee.Validators() {
			seals = append(seals, Seal{Stranger + i, Stranger + i})
		}
	case ShortCertificate:
		seals = []Seal{own}
	case PaddedCertificate:
		seals = slices.Repeat([]Seal{own}, f.padding())
	default:
		return nil
	}
	// A receiver would be right to accept what a whole quorum has signed.
	if slices.Contains(seals, own) && f.committee.IsQuorum([]int{f.node}) {
		return nil
	}
	return sealed(certificate.For(value), seals)
}

// padding is how many copies of its vote pass for a quorum, by number and by weight.
func (f forger) padding() int {
	const most = 64 // weights may be billions apart
	weight := max(f.committee.Weight(f.node), 1)
	byWeight := min((f.committee.Quorum+weight-1)/weight, most)
	return max(len(f.committee.Validators()), int(byWeight))
}

// spoil replaces one signature: the sender's own, or else the first.
func (f forger) spoil(name string, m Forgeable) Forgeable {
	signers := m.Signers()
	if len(signers) == 0 {
		return nil
	}
	var seals []Seal
	for _, signer := range signers {
		seals = append(seals, Seal{signer, signer})
	}
	switch seal := &seals[max(slices.Index(signers, f.node), 0)]; name {
	case BadSignature:
		seal.Key = Stranger
	case WrongSigner:
		victim, found := f.victim(seal.Signer, signers)
		if !found {
			return nil
		}
		*seal = Seal{Signer: victim, Key: f.node}
	case UnknownSigner:
		*seal = Seal{Stranger, Stranger}
	default:
		return nil
	}
	return m.SignedBy(seals)
}

// victim is the next validator after signer. It is never the sender, in whose name the signature would be
// genuine, and if possible none that has signed, whose second signature might be refused as a duplicate.
func (f forger) victim(signer int, signers []int) (node int, found bool) {
	others := slices.DeleteFunc(f.committee.Validators(), func(node int) bool { return node == f.node })
	if len(others) == 0 {
		return 0, false
	}
	next, _ := slices.BinarySearch(others, signer+1)
	others = slices.Concat(others[next:], others[:next])
	absent := slices.IndexFunc(others, func(node int) bool { return !slices.Contains(signers, node) })
	return others[max(absent, 0)], true
}

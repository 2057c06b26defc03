package main

import (
	"fmt"
	"strings"

	abci "github.com/cometbft/cometbft/abci/types"
	"github.com/cometbft/cometbft/evidence"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	"github.com/cometbft/cometbft/types"

	"twins"
)

// evidenceKeeper gossips what the evidence pool has verified, and turns it into accusations. It
// judges nothing itself.
type evidenceKeeper struct {
	node *node
	pool *evidence.Pool
	// seen has the hashes of evidence that has been sent, and the texts of accusations.
	seen map[string]bool
}

func (k *evidenceKeeper) isNew(key string) bool {
	seen := k.seen[key]
	k.seen[key] = true
	return !seen
}

func (k *evidenceKeeper) publish() {
	for element := k.pool.EvidenceFront(); element != nil; element = element.Next() {
		if pending := element.Value.(types.Evidence); k.isNew(string(pending.Hash())) {
			k.accuse(pending.ABCI())
			k.node.host.BroadcastToOthers(packEvidence(must(types.EvidenceToProto(pending)), pending.Height()))
		}
	}
}

// ReportConflictingVotes hears from the state machine. The pool makes evidence of the votes only once their
// height is decided, which it may never be.
func (k *evidenceKeeper) ReportConflictingVotes(a, b *types.Vote) {
	k.pool.ReportConflictingVotes(a, b)
	voter := abci.Validator{Address: a.ValidatorAddress}
	k.accuse([]abci.Misbehavior{{Type: abci.MisbehaviorType_DUPLICATE_VOTE, Validator: voter, Height: a.Height}})
}

// accuse names the validators that the application is told to slash, or will be.
func (k *evidenceKeeper) accuse(all []abci.Misbehavior) {
	for _, one := range all {
		what := strings.ReplaceAll(strings.ToLower(one.Type.String()), "_", "-")
		detail := fmt.Sprintf("%s evidence at height %d", what, one.Height)
		if node, known := k.node.keys.nodeAt(one.Validator.Address); known && k.isNew(fmt.Sprint(node, detail)) {
			k.node.host.Accuse(node, detail)
		}
	}
}

func (k *evidenceKeeper) receive(packet twins.Message) {
	if offered, err := types.EvidenceFromProto(unpackEvidence(packet)); err == nil {
		_ = k.add(offered) // which has noted why
	}
}

// add does what the node's RPC does with evidence.
func (k *evidenceKeeper) add(offered types.Evidence) error {
	err := offered.ValidateBasic()
	if err == nil {
		err = k.pool.AddEvidence(offered)
	}
	if err != nil {
		reason, _, _ := strings.Cut(err.Error(), ". Evidence:")
		k.node.host.Notef("the pool refuses: %s", reason)
	}
	return err
}

func packEvidence(e *cmtproto.Evidence, height int64) twins.Message {
	label := uint64(height)
	return twins.Message{Kind: "evidence", Height: &label}.With(must(e.Marshal()))
}

func unpackEvidence(packet twins.Message) *cmtproto.Evidence {
	e := new(cmtproto.Evidence)
	check(e.Unmarshal(rawBody(packet)))
	return e
}

func rawBody(packet twins.Message) []byte {
	var raw []byte
	check(packet.Decode(&raw))
	return raw
}

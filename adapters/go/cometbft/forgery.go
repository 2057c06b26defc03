package main

import (
	"bytes"
	"slices"

	"github.com/cometbft/cometbft/consensus"
	"github.com/cometbft/cometbft/crypto"
	"github.com/cometbft/cometbft/crypto/ed25519"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	"github.com/cometbft/cometbft/types"

	"twins"
)

var forgeries = []string{
	"bad-signature", "wrong-signer", "unknown-signer", "wrong-round", "short-certificate", "padded-certificate",
}

// stranger is a key outside every committee.
var stranger = ed25519.GenPrivKeyFromSecret([]byte("stranger"))

// Forge rewrites a message on any path. A forgery lists no genuine ballot, so twins takes none for evidence.
// Only a lone vote names its value, since a block that comes with others may well be of use.
func (n *node) Forge(name string, packet twins.Message) (twins.Message, bool) {
	if slices.Contains(contentForgeries, name) {
		return n.forgeContent(name, packet)
	}
	switch packet.Kind {
	case "header":
		block := unpackHeader(packet)
		applies := n.forgeLightBlock(name, block)
		return packHeader(block), applies
	case "evidence":
		e := unpackEvidence(packet)
		applies := n.forgeEvidence(name, e)
		return packEvidence(e, int64(*packet.Height)), applies
	case "status", "header-request":
		return packet, false
	}
	var b body
	check(packet.Decode(&b))
	messages, applies := decode(b.Wire...), false
	if height := int64(*packet.Height); isCertificate(name) {
		if applies = packet.Kind == "gossip" && height <= n.blocks.Height(); applies {
			messages = n.madeUpBlock(name, height)
		}
	} else {
		for _, m := range messages {
			applies = n.forgeSigned(name, m) || applies
		}
	}
	if vote := packet.Vote; vote != nil && packet.Kind != "proposal" {
		packet.Votes = []twins.Vote{vote.Counterfeit()}
	} else {
		packet.Votes = nil
	}
	b.Wire = encode(messages...)
	packet.Vote = nil
	return packet.With(b), applies
}

func isCertificate(name string) bool {
	return name == "short-certificate" || name == "padded-certificate"
}

func (n *node) forgeSigned(name string, m consensus.Message) bool {
	switch m := m.(type) {
	case *consensus.VoteMessage:
		return n.forgeVote(name, m.Vote)
	case *consensus.ProposalMessage:
		switch p := m.Proposal; name {
		case "bad-signature":
			p.Signature[0]++
		case "unknown-signer":
			p.Signature = must(stranger.Sign(types.ProposalSignBytes(chainID, p.ToProto())))
		case "wrong-round":
			p.Round++
		default:
			return false
		}
		return true
	}
	return false
}

func (n *node) forgeVote(name string, v *types.Vote) bool {
	validators := must(n.states.LoadValidators(v.Height))
	switch name {
	case "bad-signature":
		v.Signature[0]++
	case "wrong-signer":
		// In the sender's own name the vote would be genuine.
		next := (v.ValidatorIndex + 1) % int32(validators.Size())
		own, _ := validators.GetByAddress(n.keys.address(n.host.Node()))
		if next == own {
			next = (next + 1) % int32(validators.Size())
		}
		if next == own {
			return false
		}
		v.ValidatorIndex, v.ValidatorAddress = next, validators.Validators[next].Address
		signVote(n.keys[n.host.Node()], v)
	case "unknown-signer":
		v.ValidatorIndex, v.ValidatorAddress = int32(validators.Size()), stranger.PubKey().Address()
		signVote(stranger, v)
	case "wrong-round":
		v.Round++
	default:
		return false
	}
	return true
}

func signVote(key crypto.PrivKey, v *types.Vote) {
	v.Signature = must(key.Sign(types.VoteSignBytes(chainID, v.ToProto())))
	if v.Type == cmtproto.PrecommitType && !v.BlockID.IsZero() {
		v.ExtensionSignature = must(key.Sign(types.VoteExtensionSignBytes(chainID, v.ToProto())))
	}
}

// ownPrecommits gives the sender's precommit for a block: in its own place in the commit, or in
// every place.
func (n *node) ownPrecommits(name string, header *types.Header, id types.BlockID) []*types.Vote {
	var votes []*types.Vote
	own := n.keys.address(n.host.Node())
	for i, validator := range must(n.states.LoadValidators(header.Height)).Validators {
		if name == "padded-certificate" || bytes.Equal(validator.Address, own) {
			vote := &types.Vote{
				Type: cmtproto.PrecommitType, Height: header.Height, BlockID: id, Timestamp: header.Time,
				ValidatorAddress: own, ValidatorIndex: int32(i),
			}
			signVote(n.keys[n.host.Node()], vote)
			votes = append(votes, vote)
		}
	}
	return votes
}

// rivalBlock gives a valid block of a decided height, which nobody has proposed.
func (n *node) rivalBlock(height int64) (*types.Block, *types.PartSet, types.BlockID) {
	real := n.blocks.LoadBlock(height)
	block := &types.Block{Header: real.Header, Evidence: real.Evidence, LastCommit: real.LastCommit}
	block.Txs = types.Txs{types.Tx("forged-" + n.host.Input())}
	block.DataHash = block.Txs.Hash()
	parts := must(block.MakePartSet(types.BlockPartSizeBytes))
	return block, parts, types.BlockID{Hash: block.Hash(), PartSetHeader: parts.Header()}
}

func (n *node) madeUpBlock(name string, height int64) []consensus.Message {
	block, parts, id := n.rivalBlock(height)
	messages := []consensus.Message{&consensus.VoteSetMaj23Message{Height: height, Type: cmtproto.PrecommitType, BlockID: id}}
	for _, vote := range n.ownPrecommits(name, &block.Header, id) {
		messages = append(messages, &consensus.VoteMessage{Vote: vote})
	}
	for i := range int(parts.Total()) {
		messages = append(messages, &consensus.BlockPartMessage{Height: height, Part: parts.GetPart(i)})
	}
	return messages
}

func (n *node) forgeLightBlock(name string, block *cmtproto.LightBlock) bool {
	commit := block.SignedHeader.Commit
	if isCertificate(name) {
		rival, _, id := n.rivalBlock(commit.Height)
		absent := types.NewCommitSigAbsent()
		commit.Round, commit.BlockID, block.SignedHeader.Header = 0, id.ToProto(), rival.Header.ToProto()
		commit.Signatures = slices.Repeat([]cmtproto.CommitSig{*absent.ToProto()}, len(commit.Signatures))
		for _, vote := range n.ownPrecommits(name, &rival.Header, id) {
			signature := vote.CommitSig()
			commit.Signatures[vote.ValidatorIndex] = *signature.ToProto()
		}
		return true
	}
	own := slices.IndexFunc(commit.Signatures, func(s cmtproto.CommitSig) bool {
		return bytes.Equal(s.ValidatorAddress, n.keys.address(n.host.Node()))
	})
	if own < 0 {
		return false
	}
	switch signature := &commit.Signatures[own]; name {
	case "bad-signature":
		signature.Signature[0]++
	case "wrong-signer":
		// The name of a validator that has not signed, if there is one.
		other := slices.IndexFunc(commit.Signatures, func(s cmtproto.CommitSig) bool { return s.Signature == nil })
		if other < 0 {
			other = (own + 1) % len(commit.Signatures)
		}
		signature.ValidatorAddress = block.ValidatorSet.Validators[other].Address
	case "unknown-signer":
		vote := must(types.CommitFromProto(commit)).GetVote(int32(own))
		signVote(stranger, vote)
		signature.ValidatorAddress, signature.Signature = stranger.PubKey().Address(), vote.Signature
	case "wrong-round":
		commit.Round++
	}
	return true
}

func (n *node) forgeEvidence(name string, e *cmtproto.Evidence) bool {
	if attack := e.GetLightClientAttackEvidence(); attack != nil {
		return n.forgeLightBlock(name, attack.ConflictingBlock)
	}
	duplicate := e.GetDuplicateVoteEvidence()
	a, b := must(types.VoteFromProto(duplicate.VoteA)), must(types.VoteFromProto(duplicate.VoteB))
	applies := n.forgeVote(name, a) && n.forgeVote(name, b)
	duplicate.VoteA, duplicate.VoteB = a.ToProto(), b.ToProto()
	return applies
}

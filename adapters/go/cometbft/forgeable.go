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

// stranger is a key outside every committee.
var stranger = ed25519.GenPrivKeyFromSecret([]byte("stranger"))

func (k keyring) key(signer int) crypto.PrivKey {
	if signer >= twins.Stranger {
		return stranger
	}
	return k[signer]
}

func signVote(key crypto.PrivKey, v *types.Vote) {
	v.Signature = must(key.Sign(types.VoteSignBytes(chainID, v.ToProto())))
	if v.Type == cmtproto.PrecommitType && !v.BlockID.IsZero() {
		v.ExtensionSignature = must(key.Sign(types.VoteExtensionSignBytes(chainID, v.ToProto())))
	}
}

// rival gives a valid block with another transaction than the real one's.
func rival(real *types.Block, input string) *types.Block {
	block := &types.Block{Header: real.Header, Evidence: real.Evidence, LastCommit: real.LastCommit}
	block.Txs = types.Txs{types.Tx(input)}
	block.DataHash = block.Txs.Hash()
	return block
}

func partsOf(block *types.Block) *types.PartSet {
	return must(block.MakePartSet(types.BlockPartSizeBytes))
}

func idOf(block *types.Block) types.BlockID {
	return types.BlockID{Hash: block.Hash(), PartSetHeader: partsOf(block).Header()}
}

// vote, proposal and commit are each a [twins.Forgeable] that changes its message in place.
type vote struct {
	node *node
	*types.Vote
}

func (v vote) IsCertificate() bool            { return false }
func (v vote) AsCertificate() twins.Forgeable { return nil }
func (v vote) InNextRound() twins.Forgeable   { v.Round++; return v }

func (v vote) Signers() []int {
	signer, _ := v.node.keys.nodeAt(v.ValidatorAddress)
	return []int{signer}
}

func (v vote) SignedBy(seals []twins.Seal) twins.Forgeable {
	seal, keys, extension := seals[0], v.node.keys, v.ExtensionSignature
	validators, err := v.node.states.LoadValidators(v.Height)
	if err != nil {
		return nil // the sender has lost its disk since it sent the vote
	}
	v.ValidatorAddress = keys.key(seal.Signer).PubKey().Address()
	// A stranger's index lies just past the last validator, since a negative one would not even decode.
	if v.ValidatorIndex, _ = validators.GetByAddress(v.ValidatorAddress); v.ValidatorIndex < 0 {
		v.ValidatorIndex = int32(validators.Size())
	}
	signVote(keys.key(seal.Key), v.Vote)
	// The extension's signature is checked first, and if it failed would hide the check of the vote's.
	if seal.Key == twins.Stranger && seal.Signer != twins.Stranger {
		v.ExtensionSignature = extension
	}
	return v
}

// For needs some block of the vote's height, to take the header from.
func (v vote) For(input string) twins.Forgeable {
	block := v.node.blocks.LoadBlock(v.Height)
	if rs := v.node.state.GetRoundState(); rs.Height == v.Height {
		block = rs.ProposalBlock
	}
	if block == nil {
		return nil
	}
	if !bytes.Equal(block.ProposerAddress, v.ValidatorAddress) {
		block = rival(block, input)
	}
	v.BlockID = idOf(block)
	return v
}

// proposal names no signer, so it cannot stand in another's name.
type proposal struct {
	node *node
	*types.Proposal
}

func (p proposal) Signers() []int                 { return []int{p.node.host.Node()} }
func (p proposal) IsCertificate() bool            { return false }
func (p proposal) AsCertificate() twins.Forgeable { return nil }
func (p proposal) For(string) twins.Forgeable     { return nil }
func (p proposal) InNextRound() twins.Forgeable   { p.Round++; return p }

func (p proposal) SignedBy(seals []twins.Seal) twins.Forgeable {
	if seals[0].Key != twins.Stranger {
		return nil
	}
	p.Signature = must(stranger.Sign(types.ProposalSignBytes(chainID, p.ToProto())))
	return p
}

// commit is that of a light block. It is a certificate only once it is to be made up, since a spoiled
// signature on a true rival header tests whom the light client blames.
type commit struct {
	node          *node
	block         *cmtproto.LightBlock
	isCertificate bool
	// madeUp and votes are what a certificate holds.
	madeUp *types.Block
	votes  []*types.Vote
}

func (c *commit) IsCertificate() bool            { return c.isCertificate }
func (c *commit) AsCertificate() twins.Forgeable { c.isCertificate = true; return c }
func (c *commit) InNextRound() twins.Forgeable   { c.block.SignedHeader.Commit.Round++; return c }

func (c *commit) Signers() (signers []int) {
	for _, signature := range c.block.SignedHeader.Commit.Signatures {
		if signer, known := c.node.keys.nodeAt(signature.ValidatorAddress); known {
			signers = append(signers, signer)
		}
	}
	return signers
}

func (c *commit) For(input string) twins.Forgeable {
	signed := c.block.SignedHeader
	real := c.node.blocks.LoadBlock(signed.Commit.Height)
	if real == nil {
		return nil // the sender has lost its disk since it sent the header
	}
	c.madeUp = rival(real, input)
	id := idOf(c.madeUp)
	signed.Header, signed.Commit.Round, signed.Commit.BlockID = c.madeUp.Header.ToProto(), 0, id.ToProto()
	return c
}

func (c *commit) SignedBy(seals []twins.Seal) twins.Forgeable {
	if c.isCertificate {
		c.certify(seals)
		return c
	}
	keys, raw := c.node.keys, c.block.SignedHeader.Commit
	for i, signer := range c.Signers() {
		if seal := seals[i]; seal != (twins.Seal{Signer: signer, Key: signer}) {
			// It keeps its place, so that only the address says whose it is.
			place := slices.IndexFunc(raw.Signatures, func(s cmtproto.CommitSig) bool {
				return bytes.Equal(s.ValidatorAddress, keys.address(signer))
			})
			signature := &raw.Signatures[place]
			signature.Signature = must(keys.key(seal.Key).Sign(must(types.CommitFromProto(raw)).VoteSignBytes(chainID, int32(place))))
			signature.ValidatorAddress = keys.key(seal.Signer).PubKey().Address()
		}
	}
	return c
}

// certify puts a lone seal in its signer's place, and several in every place.
func (c *commit) certify(seals []twins.Seal) {
	keys, raw := c.node.keys, c.block.SignedHeader.Commit
	for i, validator := range c.block.ValidatorSet.Validators {
		signature, seal := types.NewCommitSigAbsent(), seals[i%len(seals)]
		if address := keys.key(seal.Signer).PubKey().Address(); len(seals) > 1 || bytes.Equal(validator.Address, address) {
			v := &types.Vote{
				Type: cmtproto.PrecommitType, Height: raw.Height, BlockID: idOf(c.madeUp), Timestamp: c.madeUp.Time,
				ValidatorAddress: address, ValidatorIndex: int32(i),
			}
			signVote(keys.key(seal.Key), v)
			c.votes, signature = append(c.votes, v), v.CommitSig()
		}
		raw.Signatures[i] = *signature.ToProto()
	}
}

// asGossip gives a certificate as the stand-in would send it, with its block.
func (c *commit) asGossip() []consensus.Message {
	height, parts := c.madeUp.Height, partsOf(c.madeUp)
	messages := []consensus.Message{&consensus.VoteSetMaj23Message{Height: height, Type: cmtproto.PrecommitType, BlockID: idOf(c.madeUp)}}
	for _, v := range c.votes {
		messages = append(messages, &consensus.VoteMessage{Vote: v})
	}
	for i := range int(parts.Total()) {
		messages = append(messages, &consensus.BlockPartMessage{Height: height, Part: parts.GetPart(i)})
	}
	return messages
}

package main

import (
	"bytes"
	"context"
	"fmt"

	abci "github.com/cometbft/cometbft/abci/types"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
)

// extends says whether vote extensions carry anything. If not, only an empty one is good.
func (a *app) extends() bool { return a.node.host.Param("extensions") == "on" }

// stamp opens an extension, so that one is good for a single height and validator.
func stamp(height int64, validator []byte) []byte {
	return fmt.Appendf(nil, "%d/%x/", height, validator)
}

func (a *app) isGood(extension []byte, height int64, validator []byte) bool {
	if !a.extends() {
		return len(extension) == 0
	}
	return bytes.HasPrefix(extension, stamp(height, validator))
}

// ExtendVote adds the input, so that twins' extensions differ, as those of a price oracle would.
func (a *app) ExtendVote(_ context.Context, req *abci.RequestExtendVote) (*abci.ResponseExtendVote, error) {
	res := new(abci.ResponseExtendVote)
	if host := a.node.host; a.extends() {
		res.VoteExtension = append(stamp(req.Height, a.node.keys.address(host.Node())), host.Input()...)
	}
	return res, nil
}

func (a *app) VerifyVoteExtension(_ context.Context, req *abci.RequestVerifyVoteExtension) (*abci.ResponseVerifyVoteExtension, error) {
	if !a.isGood(req.VoteExtension, req.Height, req.ValidatorAddress) {
		a.node.host.Notef("the application refuses the extension %q", req.VoteExtension)
		return &abci.ResponseVerifyVoteExtension{Status: abci.ResponseVerifyVoteExtension_REJECT}, nil
	}
	return &abci.ResponseVerifyVoteExtension{Status: abci.ResponseVerifyVoteExtension_ACCEPT}, nil
}

// goodExtensions checks each again, as ABCI's specification advises: a precommit that comes after the
// decision joins the commit without VerifyVoteExtension.
func (a *app) goodExtensions(height int64, commit abci.ExtendedCommitInfo) (count int) {
	for _, vote := range commit.Votes {
		if vote.BlockIdFlag == cmtproto.BlockIDFlagCommit && a.isGood(vote.VoteExtension, height, vote.Validator.Address) {
			count++
		}
	}
	return count
}

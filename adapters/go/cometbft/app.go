package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"
	"strings"

	abci "github.com/cometbft/cometbft/abci/types"
	"github.com/cometbft/cometbft/types"
)

// app is the ABCI application. Each block has one transaction: its proposer's input, padded to the
// number of parts.
type app struct {
	abci.BaseApplication
	node  *node
	state appState
}

type appState struct {
	Height int64
	Hash   []byte
}

func (a *app) Info(context.Context, *abci.RequestInfo) (*abci.ResponseInfo, error) {
	return &abci.ResponseInfo{LastBlockHeight: a.state.Height, LastBlockAppHash: a.state.Hash}, nil
}

func (a *app) PrepareProposal(_ context.Context, req *abci.RequestPrepareProposal) (*abci.ResponsePrepareProposal, error) {
	tx := a.node.host.Input()
	if a.extends() {
		tx += fmt.Sprint("+", a.goodExtensions(req.Height-1, req.LocalLastCommit))
	}
	// The rest of the block spills into the last part.
	padding := (must(strconv.Atoi(a.node.host.Param("parts"))) - 1) * int(types.BlockPartSizeBytes)
	return &abci.ResponsePrepareProposal{Txs: [][]byte{[]byte(tx + strings.Repeat(" ", padding))}}, nil
}

func unpadded(txs [][]byte) []byte { return bytes.TrimRight(slices.Concat(txs...), " ") }

func (a *app) ProcessProposal(_ context.Context, req *abci.RequestProcessProposal) (*abci.ResponseProcessProposal, error) {
	if len(req.Txs) != 1 || !a.node.host.IsValid(string(unpadded(req.Txs))) {
		return &abci.ResponseProcessProposal{Status: abci.ResponseProcessProposal_REJECT}, nil
	}
	return &abci.ResponseProcessProposal{Status: abci.ResponseProcessProposal_ACCEPT}, nil
}

func (a *app) FinalizeBlock(_ context.Context, req *abci.RequestFinalizeBlock) (*abci.ResponseFinalizeBlock, error) {
	host, txs := a.node.host, unpadded(req.Txs)
	host.Output(uint64(req.Height), fmt.Sprintf("%s:%s", txs, blockName(req.Hash)))
	a.node.evidence.accuse(req.Misbehavior)

	hash := sha256.Sum256(slices.Concat(a.state.Hash, txs))
	a.state = appState{Height: req.Height, Hash: hash[:]}
	host.Agree(appHash, fmt.Sprint(req.Height), blockName(a.state.Hash))
	res := &abci.ResponseFinalizeBlock{AppHash: a.state.Hash}
	for range req.Txs {
		res.TxResults = append(res.TxResults, new(abci.ExecTxResult))
	}
	for _, validator := range a.node.keys.changes(host, uint64(req.Height)+2) {
		res.ValidatorUpdates = append(res.ValidatorUpdates, types.TM2PB.ValidatorUpdate(validator))
	}
	return res, nil
}

func (a *app) Commit(context.Context, *abci.RequestCommit) (*abci.ResponseCommit, error) {
	a.node.host.Persist(record{App: &a.state})
	return new(abci.ResponseCommit), nil
}

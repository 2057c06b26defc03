package main

import (
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"github.com/cometbft/cometbft/crypto"
	"github.com/cometbft/cometbft/privval"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"

	"twins"
)

// signer is CometBFT's FilePV, which refuses to sign twice. Its state goes to the harness's disk.
type signer struct {
	*privval.FilePV
	host *twins.Host
}

// scratchFile is where FilePV writes that state too. It syncs, so memory is far faster than a disk.
var scratchFile = sync.OnceValue(func() string {
	folder := "/dev/shm"
	if probe, err := os.CreateTemp(folder, "twins"); err != nil {
		folder = os.TempDir()
	} else {
		check(probe.Close())
		check(os.Remove(probe.Name()))
	}
	return filepath.Join(folder, fmt.Sprint("twins-cometbft-", os.Getpid()))
})

func newSigner(host *twins.Host, key crypto.PrivKey, last privval.FilePVLastSignState) signer {
	pv := privval.NewFilePV(key, "", scratchFile())
	state := &pv.LastSignState
	state.Height, state.Round, state.Step = last.Height, last.Round, last.Step
	state.Signature, state.SignBytes = last.Signature, last.SignBytes
	return signer{pv, host}
}

func (s signer) SignVote(chainID string, vote *cmtproto.Vote) error {
	defer s.persist()
	return s.FilePV.SignVote(chainID, vote)
}

func (s signer) SignProposal(chainID string, proposal *cmtproto.Proposal) error {
	defer s.persist()
	return s.FilePV.SignProposal(chainID, proposal)
}

// persist saves the state if FilePV has.
func (s signer) persist() {
	if os.Remove(scratchFile()) == nil {
		s.host.Persist(record{Signer: &s.LastSignState})
	}
}

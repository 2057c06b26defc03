package main

import (
	"bytes"
	"context"
	"slices"
	"time"

	dbm "github.com/cometbft/cometbft-db"
	"github.com/cometbft/cometbft/light"
	"github.com/cometbft/cometbft/light/provider"
	lightdb "github.com/cometbft/cometbft/light/store/db"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	"github.com/cometbft/cometbft/types"

	"twins"
)

const trustingPeriod = 365 * 24 * time.Hour

// watcher stands for light clients that each have one peer as primary and this node as witness. A
// node announces each header that it commits. When a peer's differs, CometBFT's light client runs,
// and gives what evidence it finds to this node's pool.
type watcher struct {
	node      *node
	announced int64
	// stood is the height that it had announced as the last view opened.
	stood int64
	peers map[twins.Peer]*watched
	// unchecked has the peers' headers that this node cannot yet compare with its own.
	unchecked []shown
}

type watched struct {
	// agreed is the highest height at which its header was this node's.
	agreed int64
	// asked is the height below which its headers have been asked for in this view.
	asked int64
}

type shown struct {
	by    twins.Peer
	block *cmtproto.LightBlock
}

// lightBlock gives the node's own, as its RPC would.
func (n *node) lightBlock(height int64) *types.LightBlock {
	commit := n.blocks.LoadBlockCommit(height)
	if commit == nil {
		commit = n.blocks.LoadSeenCommit(height)
	}
	return &types.LightBlock{
		SignedHeader: &types.SignedHeader{Header: &n.blocks.LoadBlockMeta(height).Header, Commit: commit},
		ValidatorSet: must(n.states.LoadValidators(height)),
	}
}

// header relays the commit's votes, so that twins can prove from them what the light client can.
func (w *watcher) header(height int64) twins.Message {
	block := w.node.lightBlock(height)
	packet := packHeader(must(block.ToProto()))
	for i, signature := range block.Commit.Signatures {
		if signature.BlockIDFlag != types.BlockIDFlagAbsent {
			packet.Votes = append(packet.Votes, w.node.keys.ballot(block.Commit.GetVote(int32(i))))
		}
	}
	return packet
}

func packHeader(block *cmtproto.LightBlock) twins.Message {
	height := uint64(block.SignedHeader.Header.Height)
	return twins.Message{Kind: "header", Height: &height}.With(must(block.Marshal()))
}

func unpackHeader(packet twins.Message) *cmtproto.LightBlock {
	block := new(cmtproto.LightBlock)
	check(block.Unmarshal(rawBody(packet)))
	return block
}

func (w *watcher) receive(from twins.Peer, packet twins.Message) {
	if w.peers[from] == nil {
		w.peers[from] = new(watched)
	}
	w.unchecked = append(w.unchecked, shown{from, unpackHeader(packet)})
}

// serve sends the headers from the height in the body up to the one in the label.
func (w *watcher) serve(to twins.Peer, request twins.Message) {
	var height int64
	check(request.Decode(&height))
	for ; height < int64(*request.Height) && height <= w.announced; height++ {
		w.node.host.Reply(to, w.header(height))
	}
}

// poll stands for light clients that ask again. Without it, chains that stall after a fork would
// never learn of each other. A peer at the same height can judge only the header before the last.
func (w *watcher) poll() {
	if w.announced == w.stood && w.announced > 1 {
		w.node.host.BroadcastToOthers(w.header(w.announced - 1))
	}
	w.stood = w.announced
	for _, peer := range w.peers {
		peer.asked = 0
	}
}

func (w *watcher) watch() {
	top := w.node.blocks.Height()
	for ; w.announced < top; w.announced++ {
		w.node.host.BroadcastToOthers(w.header(w.announced + 1))
	}
	w.unchecked = slices.DeleteFunc(w.unchecked, func(s shown) bool {
		// The pool checks evidence against the commit that the next block holds.
		isDue := s.block.SignedHeader.Header.Height < top
		if isDue {
			w.compare(s)
		}
		return isDue
	})
}

func (w *watcher) compare(s shown) {
	peer, header := w.peers[s.by], s.block.SignedHeader.Header
	own := w.node.blocks.LoadBlockMeta(header.Height)
	switch {
	case bytes.Equal(s.block.SignedHeader.Commit.BlockID.Hash, own.BlockID.Hash):
		peer.agreed = max(peer.agreed, header.Height)
	case header.Height == 1:
		// A light client needs an earlier header to trust.
	case bytes.Equal(header.LastBlockId.Hash, own.Header.LastBlockID.Hash):
		w.verify(s.block, header.Height-1, light.SequentialVerification())
	case !*sequential && peer.agreed > 0:
		w.verify(s.block, peer.agreed, light.SkippingVerification(light.DefaultTrustLevel))
	case peer.asked < header.Height:
		label := uint64(header.Height)
		w.node.host.Reply(s.by, twins.Message{Kind: "header-request", Height: &label}.With(peer.agreed+1))
		peer.asked = header.Height
	}
}

// verify runs a light client that trusts this node's header of one height. The peer must have that
// header too: a real client refuses a primary that does not.
func (w *watcher) verify(offered *cmtproto.LightBlock, trusted int64, mode light.Option) {
	rival, err := types.LightBlockFromProto(offered)
	if err == nil {
		err = rival.ValidateBasic(chainID) // as the provider for RPC does
	}
	if err == nil {
		store := lightdb.New(dbm.NewMemDB(), chainID)
		check(store.SaveLightBlock(w.node.lightBlock(trusted)))
		own := witness{w.node}
		client := must(light.NewClientFromTrustedStore(
			chainID, trustingPeriod, primary{own, trusted, rival}, []provider.Provider{own}, store, mode))
		_, err = client.VerifyLightBlockAtHeight(context.Background(), rival.Height, time.Now())
	}
	w.node.host.Notef("the light client, on a rival header of height %d: %v", offered.SignedHeader.Header.Height, err)
}

// witness serves this node's chain.
type witness struct{ node *node }

func (witness) ChainID() string { return chainID }

func (w witness) LightBlock(_ context.Context, height int64) (*types.LightBlock, error) {
	top := w.node.blocks.Height()
	switch {
	case height > top:
		return nil, provider.ErrHeightTooHigh
	case height == 0:
		height = top
	}
	return w.node.lightBlock(height), nil
}

func (w witness) ReportEvidence(_ context.Context, e types.Evidence) error {
	return w.node.evidence.add(e)
}

// primary serves the rival header, and the chain up to the trusted one.
type primary struct {
	witness
	trusted int64
	rival   *types.LightBlock
}

func (p primary) LightBlock(ctx context.Context, height int64) (*types.LightBlock, error) {
	switch {
	case height == 0 || height == p.rival.Height:
		return p.rival, nil
	case height > p.trusted:
		return nil, provider.ErrLightBlockNotFound
	}
	return p.witness.LightBlock(ctx, height)
}

// ReportEvidence drops it, since the peer's own watcher finds the same.
func (primary) ReportEvidence(context.Context, types.Evidence) error { return nil }

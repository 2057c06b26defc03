package main

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/cometbft/cometbft/consensus"
	cstypes "github.com/cometbft/cometbft/consensus/types"
	"github.com/cometbft/cometbft/p2p"
	wire "github.com/cometbft/cometbft/proto/tendermint/consensus"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	"github.com/cometbft/cometbft/types"

	"twins"
)

// standIn does the reactor's job with few messages. A node broadcasts what it signs, once. If it has
// not moved for a whole view, or lacks the polka that a proposal cites, it says where it stands, and its
// peers answer with all that it can use.
type standIn struct {
	*node
	quit chan struct{}
	// inbox has what the state machine has yet to get. It drops a message that comes early, and the
	// reactor sends none such, so those wait here.
	inbox []received
	// proposal has the node's own proposal, until its last part is logged.
	proposal []consensus.Message
	// stood is where the last view found it.
	stood string
	// askedFor is the last proposal whose polka it has asked for.
	askedFor *types.Proposal
	// helped has the statuses that it has answered in this view. A copy of one gets no second answer.
	helped map[string]bool
	// ahead is a peer that has decided more than the height that it has just sent.
	ahead       *twins.Peer
	aheadHeight int64
}

type received struct {
	from    twins.Peer
	message consensus.Message
}

func newStandIn(n *node) *standIn {
	return &standIn{node: n, quit: make(chan struct{}), helped: map[string]bool{}}
}

func (s *standIn) start() {
	// The state machine blocks once it holds 1,000 statistics that nobody has read.
	cases := []reflect.SelectCase{
		{Dir: reflect.SelectRecv, Chan: privateField(s.state, "statsMsgQueue")},
		{Dir: reflect.SelectRecv, Chan: reflect.ValueOf(s.quit)},
	}
	go func() {
		for chosen := 0; chosen == 0; {
			chosen, _, _ = reflect.Select(cases)
		}
	}()
	check(s.state.Start())
}

func (s *standIn) Stop() {
	check(s.state.Stop())
	s.state.Wait()
	close(s.quit)
}

// logged sends the node's own messages, which are the only ones that it syncs.
func (s *standIn) logged(entry consensus.WALMessage) {
	info := must(consensus.WALToProto(entry)).GetMsgInfo()
	if info == nil {
		return
	}
	switch m := must(consensus.MsgFromProto(must((*wire.Message)(&info.Msg).Unwrap()))).(type) {
	case *consensus.VoteMessage:
		packet := s.keys.labelled(m).With(body{Wire: encode(m)})
		packet.Vote.Voter = nil
		s.host.BroadcastToOthers(packet)
	case *consensus.ProposalMessage:
		s.proposal = []consensus.Message{m}
	case *consensus.BlockPartMessage:
		if s.proposal = append(s.proposal, m); int64(m.Part.Index)+1 == m.Part.Proof.Total {
			packet := s.keys.labelled(m).With(body{Wire: encode(s.proposal...)})
			if own, ok := s.proposal[0].(*consensus.ProposalMessage); ok {
				packet.Vote = &twins.Vote{Value: blockName(own.Proposal.BlockID.Hash)}
			}
			s.host.BroadcastToOthers(packet)
		}
	}
}

func (s *standIn) View(uint64) {
	clear(s.helped)
	rs := s.state.GetRoundState()
	stands := fmt.Sprint(rs.Height, rs.Round, rs.Step)
	if stands == s.stood {
		s.host.BroadcastToOthers(status(rs))
	}
	s.stood = stands
}

func status(rs *cstypes.RoundState) twins.Message {
	var b body
	if rs.Proposal != nil && rs.Proposal.POLRound >= 0 {
		b.POLRound = &rs.Proposal.POLRound
	}
	return twins.Message{Kind: "status"}.At(uint64(rs.Height), uint64(rs.Round)).With(b)
}

func (s *standIn) Receive(from twins.Peer, packet twins.Message) {
	var b body
	check(packet.Decode(&b))
	if packet.Kind == "status" {
		if status := fmt.Sprint(from, *packet.Height, *packet.Round, b.POLRound != nil); !s.helped[status] {
			s.helped[status] = true
			s.help(from, int64(*packet.Height), int32(*packet.Round), b.POLRound)
		}
		return
	}
	// A late answer brings no new question, or copies would multiply.
	if height := int64(*packet.Height); b.Ahead && height > s.blocks.Height() {
		s.ahead, s.aheadHeight = &from, height
	}
	for _, m := range decode(b.Wire...) {
		s.inbox = append(s.inbox, received{from, m})
	}
}

// Idle hands over one message whose time has come.
func (s *standIn) Idle() bool {
	rs := s.state.GetRoundState()
	if s.ahead != nil && rs.Height > s.aheadHeight {
		s.host.Reply(*s.ahead, status(rs))
		s.ahead = nil
	}
	// Its round may end before the next view does.
	if lacksPolka(rs) && rs.Proposal != s.askedFor {
		s.askedFor = rs.Proposal
		s.host.BroadcastToOthers(status(rs))
	}
	next := slices.IndexFunc(s.inbox, func(r received) bool { return !isEarly(r.message, rs) })
	if next < 0 {
		return false
	}
	r := s.inbox[next]
	s.inbox = slices.Delete(s.inbox, next, next+1)

	var err error
	switch m := r.message.(type) {
	case *consensus.ProposalMessage:
		err = s.state.SetProposal(m.Proposal, peerID(r.from))
	case *consensus.BlockPartMessage:
		err = s.state.AddProposalBlockPart(m.Height, m.Round, m.Part, peerID(r.from))
	case *consensus.VoteMessage:
		_, err = s.state.AddVote(m.Vote, peerID(r.from))
	case *consensus.VoteSetMaj23Message:
		if m.Height == rs.Height {
			err = rs.Votes.SetPeerMaj23(m.Round, m.Type, peerID(r.from), m.BlockID)
		}
	}
	if err != nil {
		s.host.Notef("refuses a message: %v", err)
	}
	return true
}

func lacksPolka(rs *cstypes.RoundState) bool {
	return rs.Proposal != nil && rs.Proposal.POLRound >= 0 && !rs.Votes.Prevotes(rs.Proposal.POLRound).HasTwoThirdsMajority()
}

func peerID(p twins.Peer) p2p.ID { return p2p.ID(fmt.Sprint("peer", p.Connection)) }

func isEarly(m consensus.Message, rs *cstypes.RoundState) bool {
	isLater := func(height int64, round int32) bool {
		return height > rs.Height || height == rs.Height && round > rs.Round
	}
	switch m := m.(type) {
	case *consensus.ProposalMessage:
		return isLater(m.Proposal.Height, m.Proposal.Round)
	case *consensus.BlockPartMessage:
		return isLater(m.Height, m.Round)
	case *consensus.VoteMessage:
		return m.Vote.Height > rs.Height
	}
	return false
}

// help sends what the reactor's routines would to a peer that stands at this height and round.
func (s *standIn) help(to twins.Peer, height int64, round int32, polRound *int32) {
	var messages []consensus.Message
	switch rs := s.state.GetRoundState(); {
	case height < rs.Height:
		messages = s.decided(height)
	case height == rs.Height:
		messages = underWay(rs, round, polRound)
	}
	if messages == nil {
		return
	}
	packet := twins.Message{Kind: "gossip"}.At(uint64(height), uint64(round))
	packet.Votes = s.keys.ballots(messages)
	s.host.Reply(to, packet.With(body{Wire: encode(messages...), Ahead: height < s.blocks.Height()}))
}

// decided gives a block and its commit. Without the claim of a majority, a node that holds an
// equivocator's other vote would refuse this one.
func (s *standIn) decided(height int64) []consensus.Message {
	commit := s.blocks.LoadBlockExtendedCommit(height)
	messages := []consensus.Message{
		&consensus.VoteSetMaj23Message{Height: height, Round: commit.Round, Type: cmtproto.PrecommitType, BlockID: commit.BlockID},
	}
	for i, signature := range commit.ExtendedSignatures {
		if signature.BlockIDFlag == types.BlockIDFlagCommit {
			messages = append(messages, &consensus.VoteMessage{Vote: commit.GetExtendedVote(int32(i))})
		}
	}
	for i := range int(commit.BlockID.PartSetHeader.Total) {
		messages = append(messages, &consensus.BlockPartMessage{Height: height, Part: s.blocks.LoadBlockPart(height, i)})
	}
	return messages
}

func underWay(rs *cstypes.RoundState, round int32, polRound *int32) []consensus.Message {
	var messages []consensus.Message
	sets := []*types.VoteSet{rs.Votes.Prevotes(round), rs.Votes.Precommits(round)}
	if round == rs.Round && rs.Proposal != nil {
		messages = append(messages, &consensus.ProposalMessage{Proposal: rs.Proposal})
	}
	if polRound != nil {
		sets = append(sets, rs.Votes.Prevotes(*polRound))
	}
	for _, set := range sets {
		if id, ok := set.TwoThirdsMajority(); ok {
			kind := cmtproto.SignedMsgType(set.Type())
			messages = append(messages, &consensus.VoteSetMaj23Message{Height: rs.Height, Round: set.GetRound(), Type: kind, BlockID: id})
		}
		for i := range set.Size() {
			if vote := set.GetByIndex(int32(i)); vote != nil {
				messages = append(messages, &consensus.VoteMessage{Vote: vote})
			}
		}
	}
	for i := range int(rs.ProposalBlockParts.Total()) {
		if part := rs.ProposalBlockParts.GetPart(i); part != nil {
			messages = append(messages, &consensus.BlockPartMessage{Height: rs.Height, Round: round, Part: part})
		}
	}
	return messages
}

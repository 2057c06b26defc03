package main

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/cometbft/cometbft/crypto"
	"github.com/cometbft/cometbft/crypto/ed25519"
	sm "github.com/cometbft/cometbft/state"
	"github.com/cometbft/cometbft/types"

	"twins"
)

const chainID = "twins"

// keyring has each node's key. They are in order of address, so that validators of equal weight
// propose in order of node.
type keyring []ed25519.PrivKey

// keyrings saves deriving keys for each run. It goes by the number of nodes.
var keyrings = map[int]keyring{}

func keyringOf(nodes int) keyring {
	if keyrings[nodes] == nil {
		keys := make(keyring, nodes)
		for i := range keys {
			keys[i] = ed25519.GenPrivKeyFromSecret(fmt.Append(nil, i))
		}
		slices.SortFunc(keys, func(a, b ed25519.PrivKey) int {
			return bytes.Compare(a.PubKey().Address(), b.PubKey().Address())
		})
		keyrings[nodes] = keys
	}
	return keyrings[nodes]
}

func (k keyring) address(node int) crypto.Address { return k[node].PubKey().Address() }

func (k keyring) nodeAt(address []byte) (node int, known bool) {
	return slices.BinarySearchFunc(k, address, func(key ed25519.PrivKey, address []byte) int {
		return bytes.Compare(key.PubKey().Address(), address)
	})
}

// changes gives the validators whose weight at height is not that of the height before.
func (k keyring) changes(host *twins.Host, height uint64) []*types.Validator {
	var changed []*types.Validator
	before := host.Committee(height - 1)
	for node, weight := range host.Committee(height).Weights {
		if weight != before.Weight(node) {
			changed = append(changed, types.NewValidator(k[node].PubKey(), int64(weight)))
		}
	}
	return changed
}

func genesis(host *twins.Host, keys keyring) (*types.GenesisDoc, sm.State) {
	doc := &types.GenesisDoc{
		ChainID:         chainID,
		GenesisTime:     time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC), // when the kit's clock starts
		ConsensusParams: types.DefaultConsensusParams(),
	}
	doc.ConsensusParams.ABCI.VoteExtensionsEnableHeight = 1
	first := host.Committee(1)
	for _, node := range first.Validators() {
		validator := types.GenesisValidator{PubKey: keys[node].PubKey(), Power: int64(first.Weight(node))}
		doc.Validators = append(doc.Validators, validator)
	}
	state := must(sm.MakeGenesisState(doc))
	// A block's updates hold two heights later, so no block can make this one.
	if changes := keys.changes(host, 2); changes != nil {
		state.NextValidators = state.Validators.Copy()
		check(state.NextValidators.UpdateWithChangeSet(changes))
		state.NextValidators.IncrementProposerPriority(1)
		state.LastHeightValidatorsChanged = 2
	}
	return doc, state
}

package twins

import "slices"

// Committee is the validators of one epoch.
type Committee struct {
	// Height is the epoch's first.
	Height uint64 `json:"height"`
	// Weights has an entry for each node. One of weight 0 follows the chain, and does not vote.
	Weights []uint64 `json:"weights"`
	// Quorum is the least weight of a quorum.
	Quorum uint64 `json:"quorum"`
}

// Weight gives a node's weight, and 0 for one that does not exist.
func (c Committee) Weight(node int) uint64 {
	if node < 0 || node >= len(c.Weights) {
		return 0
	}
	return c.Weights[node]
}

// Validators lists the nodes that have a weight.
func (c Committee) Validators() []int {
	var nodes []int
	for node, weight := range c.Weights {
		if weight > 0 {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

// IsQuorum reports whether the nodes weigh enough. Each counts once.
func (c Committee) IsQuorum(nodes []int) bool {
	var sum uint64
	for node, weight := range c.Weights {
		if slices.Contains(nodes, node) {
			sum += weight
		}
	}
	return sum >= c.Quorum
}

// committees gives the epochs that a start event describes. A start event's own quorum may be a
// lie, so the true one is worked out.
func (e event) committees() []Committee {
	if e.Epochs != nil {
		return e.Epochs
	}
	if e.Thresholds != nil {
		return []Committee{{Weights: e.Weights, Quorum: e.Thresholds.Quorum}}
	}
	var total uint64
	for _, weight := range e.Weights {
		total += weight
	}
	return []Committee{{Weights: e.Weights, Quorum: total - (total-1)/3}}
}

// misled gives the committee as an instance of node sees it during e.
func (c Committee) misled(node int, e event) Committee {
	if e.Member && c.Weight(node) == 0 {
		c.Weights = slices.Clone(c.Weights)
		c.Weights[node] = 1
	}
	if e.Quorum != 0 {
		c.Quorum = e.Quorum
	}
	return c
}

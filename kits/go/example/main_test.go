package main

import (
	"testing"

	"twins/twinstest"
)

// After a change that you meant, INSTA_UPDATE=always accepts the new snapshots.
func TestEverySpecPasses(t *testing.T) {
	twinstest.Build(t).Passes(t, "run", "--strict", "--check-determinism", "--snapshots", "snapshots", "specs")
}

// With --sample, the result depends on the seed alone, so this never flakes.
func TestAHuntFindsNothing(t *testing.T) {
	twinstest.Build(t).Passes(t, "hunt", "--protocol", "go-lockstep", "--sample", "1000", "--seed", "0")
}

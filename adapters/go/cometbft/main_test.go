package main

import (
	"testing"

	"twins/twinstest"
)

func TestEverySpecPasses(t *testing.T) {
	twinstest.Build(t).Passes(t, "run", "--strict", "--snapshots", "snapshots", "specs")
}

func TestEverySpecPassesWithSequentialVerification(t *testing.T) {
	twinstest.Build(t).With("--sequential").Passes(t, "run", "specs")
}

func TestRandomSpecsPlayTwiceAlike(t *testing.T) {
	engine := twinstest.Build(t)
	engine.PlaysAlike(t, protocol, 100)
	engine.With("--reactor").PlaysAlike(t, protocol, 10)
}

func TestTheRealReactorKeepsTheChainGoing(t *testing.T) {
	specs := []string{"specs/ten-heights.yaml", "specs/restarts.yaml", "specs/hand-over.yaml", "specs/double-vote.yaml"}
	twinstest.Build(t).With("--reactor").Passes(t, append([]string{"run"}, specs...)...)
}

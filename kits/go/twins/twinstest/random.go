package twinstest

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"twins"
)

// PlaysAlike plays count random specs twice, and fails the test if two runs of one differ. It is
// not concerned with their violations.
func (e Engine) PlaysAlike(t *testing.T, p twins.Protocol, count int) {
	t.Helper()
	folder := t.TempDir()
	for i := range count {
		spec, err := json.Marshal(randomSpec(p, uint64(i)))
		if err == nil {
			err = os.WriteFile(filepath.Join(folder, fmt.Sprint(i, ".yaml")), spec, 0o644)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	play := func() map[string]string {
		status, out, log := e.twins(t, "run", "--json", "--crypto", "ideal", folder)
		hashes := map[string]string{}
		for line := range strings.Lines(out) {
			var result struct {
				Spec string `json:"spec"`
				Hash string `json:"trace_hash"`
			}
			if json.Unmarshal([]byte(line), &result) == nil {
				hashes[result.Spec] = result.Hash
			}
		}
		if len(hashes) != count {
			t.Fatalf("twins played %d of %d specs, with exit status %d\n%s", len(hashes), count, status, log)
		}
		return hashes
	}
	first, second := play(), play()
	for path, hash := range first {
		if second[path] != hash {
			spec, _ := os.ReadFile(path)
			t.Errorf("two runs differ of %s", spec)
		}
	}
}

type object = map[string]any

func randomSpec(p twins.Protocol, seed uint64) object {
	random := rand.New(rand.NewPCG(seed, 0))
	pick := func(all []string) string { return all[random.IntN(len(all))] }
	instances := []string{"node0", "node1", "node2", "node3", "twin0"}
	var views []object
	for range 3 + random.IntN(4) {
		view, rule := object{}, object{"kind": pick(p.Kinds), "to": pick(instances)}
		switch random.IntN(6) {
		case 0:
			view["drop"] = rule
		case 1:
			rule["ticks"] = 1 + random.IntN(50)
			view["delay"] = rule
		case 2:
			random.Shuffle(len(instances), func(i, j int) { instances[i], instances[j] = instances[j], instances[i] })
			view["partitions"] = [][]string{{instances[0], instances[1]}, {instances[2], instances[3], instances[4]}}
		case 3:
			if p.Durable {
				view["restart"] = object{"instance": pick(instances), "state": "kept", "after": pick(p.Kinds)}
			}
		case 4:
			if len(p.Forgeries) > 0 {
				view["forge"] = object{"from": "twin0", "as": pick(p.Forgeries)}
			}
		}
		views = append(views, view)
	}
	return object{"protocol": p.Name, "seed": seed, "nodes": 4, "twins": []string{"node0"}, "views": views}
}

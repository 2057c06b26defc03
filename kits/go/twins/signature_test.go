package twins

import "testing"

func TestASignatureHoldsOnlyForItsSignerAndContent(t *testing.T) {
	for _, key := range []int{0, 255, 256, Stranger} {
		signature := Sign(key, []byte("yes"))
		if !Verify(NodeAt(Address(key)), []byte("yes"), signature) {
			t.Errorf("the signature of %d fails", key)
		}
		if Verify(key+1, []byte("yes"), signature) || Verify(key, []byte("no"), signature) || Verify(key, []byte("yes"), nil) {
			t.Errorf("a forgery of %d passes", key)
		}
	}
}

func TestWhatIsNoAddressHasNoSignature(t *testing.T) {
	for _, address := range [][]byte{nil, {0}, {0, 0, 0}} {
		if node := NodeAt(address); node != -1 || Verify(node, nil, Sign(node, nil)) {
			t.Errorf("%v is node %d", address, node)
		}
	}
}

package twins

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
)

// Sign stands in for the signature of a node or [Stranger], for an engine that leaves cryptography to its
// client. It costs one hash, and is no secret: a replica signs with its own key, and a forgery with [Seal.Key].
func Sign(key int, content []byte) []byte {
	sum := sha256.Sum256(append(Address(key), content...))
	return sum[:8]
}

// Verify reports whether signature is that of signer on content. That of a [Stranger] passes too, since
// membership is a check of its own.
func Verify(signer int, content, signature []byte) bool {
	return signer >= 0 && bytes.Equal(signature, Sign(signer, content))
}

// Address stands in for the public key of a node or [Stranger].
func Address(node int) []byte { return binary.BigEndian.AppendUint16(nil, uint16(node)) }

// NodeAt undoes [Address]. For what is no address it gives -1, which has no weight and no signature.
func NodeAt(address []byte) int {
	if len(address) != 2 {
		return -1
	}
	return int(binary.BigEndian.Uint16(address))
}

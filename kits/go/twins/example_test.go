package twins_test

import (
	"fmt"

	"twins"
)

func ExampleSign() {
	from, signature := twins.Address(2), twins.Sign(2, []byte("commit a"))

	fmt.Println(twins.Verify(twins.NodeAt(from), []byte("commit a"), signature))
	fmt.Println(twins.Verify(twins.NodeAt(from), []byte("commit b"), signature))
	// Output:
	// true
	// false
}

func ExampleHost_SignOnce() {
	prevote := func(round uint64, value string) twins.Message {
		return twins.Message{Kind: "prevote", Vote: &twins.Vote{Value: value}}.At(1, round)
	}
	host, restart := twins.Boot() // only in this package's tests: a program gets its host from Main
	fmt.Println("before the crash:", host.SignOnce(prevote(1, "a")))

	host = restart()
	fmt.Println("an earlier round:", host.SignOnce(prevote(0, "a")))
	fmt.Println("another value:", host.SignOnce(prevote(1, "b")))
	fmt.Println("the same again:", host.SignOnce(prevote(1, "a")))
	fmt.Println("a later round:", host.SignOnce(prevote(2, "b")))
	// Output:
	// before the crash: true
	// an earlier round: false
	// another value: false
	// the same again: true
	// a later round: true
}

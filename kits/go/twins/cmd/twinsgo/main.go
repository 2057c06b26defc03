// Twinsgo runs the go command with a deterministic runtime.
//
//	go tool twinsgo build -o engine .
//	go tool twinsgo test ./...
//
// It writes patched copies of a few files of the installed Go, and hands them to the go command with
// -overlay. Neither the installation nor the engine changes. The program is for tests only: its
// random numbers are predictable, those of crypto/rand too.
package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
)

func main() {
	err := run(os.Args[1:])
	var exit *exec.ExitError
	switch {
	case errors.As(err, &exit):
		os.Exit(exit.ExitCode())
	case err != nil:
		fmt.Fprintln(os.Stderr, "twinsgo:", err)
		os.Exit(2)
	}
}

func run(args []string) error {
	if len(args) == 0 || !slices.Contains([]string{"build", "install", "run", "test"}, args[0]) {
		return errors.New("usage: twinsgo build|install|run|test [the go command's arguments]")
	}
	toolchain, err := installedToolchain()
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "twinsgo")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	overlay, err := toolchain.writeOverlay(dir)
	if err != nil {
		return err
	}
	command := exec.Command("go", slices.Insert(args, 1, "-overlay", overlay)...)
	command.Stdin, command.Stdout, command.Stderr = os.Stdin, os.Stdout, os.Stderr
	return command.Run()
}

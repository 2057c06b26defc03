"""A small BFT engine for `twins --engine`, with nothing but the standard library.

In each view the leader proposes, and everyone broadcasts a prevote and then a precommit.
A quorum of prevotes locks a value, and a quorum of precommits decides it. A locked replica
prevotes for nothing else.

    twins run --engine 'python3 engine.py' fork.yaml
"""

import json
import sys
from collections import defaultdict
from typing import Any

Json = dict[str, Any]


def emit(effect: str, **fields: object) -> None:
    print(json.dumps({"type": effect, **fields}))


def read() -> Json:
    """Sends what was emitted, and waits for the harness's next line."""
    sys.stdout.flush()
    line = sys.stdin.readline()
    if not line:
        sys.exit()
    event: Json = json.loads(line)
    return event


class Replica:
    def __init__(self, start: Json) -> None:
        self.node: int = start["node"]
        self.weights: list[int] = start["weights"]
        self.quorum: int = start["quorum"]
        self.input: str = start["input"]
        self.ignores_lock: bool = start["mutation"] == "ignore-lock"
        self.lock: str | None = None
        self.enter(start["view"])

    def enter(self, view: int) -> None:
        self.view = view
        self.handled: set[str] = set()
        self.voters: dict[tuple[str, str], set[int]] = defaultdict(set)
        emit("get_leader", view=view)
        self.leader: int = read()["node"]
        if self.leader == self.node:
            value = self.input if self.lock is None else self.lock
            emit("broadcast", message={"view": view, "kind": "proposal", "body": value})
        emit("set_timer", view=view, ticks=100)

    def vote(self, kind: str, value: str) -> None:
        # The harness signs what stands under "vote", and its detector looks for double votes.
        emit("broadcast", message={"view": self.view, "kind": kind, "vote": {"value": value}})

    def on_message(self, sender: int, message: Json) -> None:
        kind: str = message["kind"]
        if message["view"] != self.view or kind in self.handled:
            return
        if kind == "proposal":
            if sender == self.leader:
                self.handled.add(kind)
                if self.lock in (None, message["body"]) or self.ignores_lock:
                    self.vote("prevote", message["body"])
            return

        value: str = message["vote"]["value"]
        self.voters[kind, value].add(sender)
        if sum(self.weights[voter] for voter in self.voters[kind, value]) < self.quorum:
            return
        self.handled.add(kind)
        if kind == "prevote":
            self.lock = value
            self.vote("precommit", value)
        else:
            emit("output", view=self.view, value=value)


def main() -> None:
    replica: Replica | None = None
    while True:
        event = read()
        if event["type"] == "hello":
            kinds = ["proposal", "prevote", "precommit"]
            emit(
                "protocol",
                name="py-lockstep",
                kinds=kinds,
                mutations=["ignore-lock"],
                reusable=True,
            )
        elif event["type"] == "start":
            replica = Replica(event)
        elif replica and event["type"] == "message":
            replica.on_message(event["from"], event["message"])
        elif replica and event["type"] == "timer":
            replica.enter(replica.view + 1)
        emit("done")


if __name__ == "__main__":
    main()

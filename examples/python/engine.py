"""A small BFT engine for `twins --engine`, with nothing but the standard library.

In each view the leader proposes, and everyone broadcasts a prevote and then a precommit.
A quorum of prevotes locks a value, and a quorum of precommits decides it. A locked replica
prevotes for nothing else. Each message shows its sender's lock, and a newer lock replaces an
older one, so nobody stays locked in vain.

    twins hunt --engine 'python3 engine.py' --protocol py-lockstep
"""

import json
import sys
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

Json = dict[str, Any]

# The harness holds each honest replica to these, by what that replica had heard.
RULES = [
    {"name": "proposer", "rule": "proposed", "by": "proposal", "before": "prevote"},
    {"name": "locked", "rule": "lock", "on": "precommit", "binds": "prevote", "unless": "prevote"},
    {"name": "polka", "rule": "quorum", "of": "prevote", "before": "precommit"},
    {"name": "commit", "rule": "quorum", "of": "precommit", "before": "output"},
]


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
        # After a crash, the last record says what this replica has promised.
        record: Json = (start.get("stored") or [{}])[-1]
        self.view: int = record.get("view", 0)
        # The prevotes of one view for one value. The list of voters stands for their signatures.
        self.lock: Json | None = record.get("lock")
        # In this view: the kinds that are dealt with, and who has voted for what.
        self.done: list[str] = record.get("done", [])
        self.voters: dict[tuple[str, str], set[int]] = defaultdict(set)
        self.enter(max(self.view, start["view"]))

    def enter(self, view: int) -> None:
        emit("get_leader", view=view)
        self.leader: int = read()["node"]
        if view > self.view:
            self.view = view
            self.done.clear()
            self.voters.clear()
            if self.leader == self.node:
                self.send("proposal", self.lock["value"] if self.lock else self.input)
        emit("set_timer", view=view, ticks=100)

    def send(self, kind: str, value: str) -> None:
        # The record goes first: a vote that a crash could erase might be cast again.
        emit("persist", record={"view": self.view, "lock": self.lock, "done": self.done})
        message = {"view": self.view, "kind": kind, "body": {"value": value, "lock": self.lock}}
        # The harness signs what stands under "vote", and its detector looks for double votes.
        message["vote"] = {"value": value}
        if self.lock:
            # Whoever gets this message has heard the prevotes behind its lock.
            prevote = {"kind": "prevote", "view": self.lock["view"], "value": self.lock["value"]}
            message["votes"] = [{**prevote, "voter": voter} for voter in self.lock["voters"]]
        emit("broadcast", message=message)

    def is_quorum(self, voters: Iterable[int]) -> bool:
        return sum(self.weights[voter] for voter in voters) >= self.quorum

    def consider(self, lock: Json) -> None:
        """Takes a lock if a quorum backs it and it is newer, and precommits in its own view."""
        is_newer = self.lock is None or self.lock["view"] < lock["view"]
        if is_newer and self.is_quorum(lock["voters"]):
            self.lock = lock
            if lock["view"] == self.view:
                self.send("precommit", lock["value"])

    def on_message(self, sender: int, message: Json) -> None:
        kind: str = message["kind"]
        value: str = message["body"]["value"]
        if message["body"]["lock"]:
            self.consider(message["body"]["lock"])
        if message["view"] != self.view or kind in self.done:
            return
        voters = self.voters[kind, value]
        voters.add(sender)
        if kind == "proposal" and sender == self.leader:
            self.done.append(kind)
            if self.lock is None or self.lock["value"] == value or self.ignores_lock:
                self.send("prevote", value)
        elif kind == "prevote":
            self.consider({"view": self.view, "value": value, "voters": sorted(voters)})
        elif kind == "precommit" and self.is_quorum(voters):
            self.done.append(kind)
            emit("output", view=self.view, value=value)


def main() -> None:
    replica: Replica | None = None
    while True:
        event = read()
        if replica:
            # An event brings a quorum of its own when a spec misleads this replica.
            replica.quorum = event.get("quorum", 2 * sum(replica.weights) // 3 + 1)
        if event["type"] == "hello":
            kinds = ["proposal", "prevote", "precommit"]
            emit(
                "protocol",
                name="py-lockstep",
                kinds=kinds,
                rules=RULES,
                mutations=["ignore-lock"],
                reusable=True,
                durable=True,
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

"""Every comparison with a peer, as one table. Arguments name the peers to run; by default all."""

import importlib
import importlib.metadata
import sys

from duel import LIMIT, fight
from harness import THREADS

PEERS = ("OxiDD", "Graphillion", "ProbLog", "CyNetDiff", "igraph", "pynetim")


def main():
    print(
        f"liveedge has {THREADS} threads, and a run {LIMIT:g} s. Memory is the rise of the peak.\n"
    )
    print("| Job | Peer, and its best setting | liveedge | The peer | liveedge's speed | Answers |")
    print("| --- " * 6 + "|", flush=True)
    sound = True
    for peer in PEERS:
        if sys.argv[1:] and peer.lower() not in map(str.lower, sys.argv[1:]):
            continue
        try:
            named = f"{peer} {importlib.metadata.version(peer)}"
        except importlib.metadata.PackageNotFoundError:
            print(f"| | {peer} | skipped: it is not installed | | | |")
            continue
        for case in importlib.import_module(f"peers.with_{peer.lower()}").CASES:
            sound &= fight(named, case)
    sys.exit(0 if sound else "Some answers differ, or a side failed.")


if __name__ == "__main__":
    main()

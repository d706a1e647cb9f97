#!/usr/bin/env python3
"""Has the real Agda load what Lacuna's actions and renames write, on seeded places in the standard library.

Works in a copy of the library. Exits 1 if Agda refuses any result.
"""

import argparse
import random
import re
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import unquote, urlparse

from drivers import DEBIAN_STDLIB, Agda, Json, Lacuna, Refused, apply_edits, position

# A clause on one line, and with a blank line after it so that nothing more belongs to it.
CLAUSE = re.compile(r"^[^\s.-][^\n=]* = (?P<body>(?!.*(?:--|\bwhere\b))[^\n]+)\n(?=\n+\S)", re.MULTILINE)
TRIALS_PER_AGDA = 20


class Trial:
    def __init__(self, options: argparse.Namespace, root: Path) -> None:
        self.options, self.root = options, root
        self.random = random.Random(options.seed)
        self.counts: Counter[str] = Counter()
        built = sorted(it.with_suffix(".agda") for it in root.rglob("*.agdai"))
        self.files = [it for it in built if it.exists() and it.stat().st_size <= options.max_bytes]

    def restore(self) -> None:
        """Puts back the sources and interface files that a trial changed."""
        for copy in self.root.rglob("*.agda*"):
            original = self.options.library / copy.relative_to(self.root)
            if original.exists() and original.stat().st_mtime_ns != copy.stat().st_mtime_ns:
                shutil.copy2(original, copy)

    def judge(self, what: str, where: str, errors: list[str]) -> None:
        self.counts[what] += 1
        if errors:
            self.counts["refused by Agda"] += 1
            print(f"{what} at {where}:\n{errors[0]}\n", flush=True)

    def actions(self, server: Lacuna, path: Path, head: str, body: str) -> Iterator[tuple[str, str]]:
        """Each action's kind and result, for an empty hole, the original as its draft, and the original's head."""
        at, seen = position(head, len(head)), set()
        for hole in dict.fromkeys(["?", f"{{! {body} !}}", f"{{! {body.split()[0].lstrip('(')} !}}"]):
            text = f"{head}{hole}\n"
            server.set_text(path, text)
            # Asked for by name, solve searches for longer.
            for only in [None, ["refactor.rewrite.solve"]] if hole == "?" else [None]:
                context = {"diagnostics": [], "only": only}
                for action in server.ask(
                    "textDocument/codeAction", path, range={"start": at, "end": at}, context=context
                ):
                    result = apply_edits(text, *action["edit"]["changes"].values())
                    is_repeat = (action["kind"], result) in seen or (hole != "?" and action["kind"].endswith("solve"))
                    seen.add((action["kind"], result))
                    if not is_repeat:
                        yield action["kind"], result

    def hole(self, server: Lacuna, agda: Agda, path: Path) -> None:
        text = path.read_text()
        clauses = list(CLAUSE.finditer(text))
        if not clauses:
            return
        clause = self.random.choice(clauses)
        # The file ends at the hole, since later proofs may rest on the definition that it replaces.
        head = text[: clause.start("body")]
        if agda.errors(path, f"{head}?\n"):
            return
        self.counts["holes"] += 1
        kinds = set()
        for kind, result in self.actions(server, path, head, clause["body"]):
            written = result[clause.start() :]
            self.judge(
                kind, f"{path.relative_to(self.root)}:{head.count(chr(10)) + 1}\n{written}", agda.errors(path, result)
            )
            kinds.add(kind)
        self.counts["holes that solve fills"] += "refactor.rewrite.solve" in kinds

    def rename(self, server: Lacuna, agda: Agda, path: Path) -> None:
        server.set_text(path, path.read_text())
        symbols: list[Json] = server.ask("textDocument/documentSymbol", path)
        if not symbols:
            return
        symbol = self.random.choice(symbols)
        name = re.sub(r"[^_]+", r"\g<0>ʀ", symbol["name"])
        try:
            edit = server.ask("textDocument/rename", path, position=symbol["location"]["range"]["start"], newName=name)
        except Refused as reason:
            self.counts["renames that Lacuna refused"] += 1
            print(f"{path.relative_to(self.root)}: {reason}")
            return
        changes = {Path(unquote(urlparse(uri).path)): edits for uri, edits in edit["changes"].items()}
        if len(changes) > self.options.max_files:
            self.counts["renames passed over as too wide"] += 1
            return
        # Debian does not build every module, and Agda may refuse the others as they are.
        built = [
            it for it in changes if (self.options.library / it.relative_to(self.root)).with_suffix(".agdai").exists()
        ]
        for changed, edits in changes.items():
            changed.write_text(apply_edits(changed.read_text(), edits))
        errors = [error for changed in built for error in agda.errors(changed, changed.read_text())]
        self.judge("renames", f"{path.relative_to(self.root)}, {symbol['name']}", errors)

    def batch(self, counted: str, wanted: int, step: Callable[[Lacuna, Agda, Path], None]) -> None:
        """Some trials share an Agda, which then reads each interface file once."""
        with Agda(self.options.agda, self.root) as agda:
            for _ in range(TRIALS_PER_AGDA):
                if self.counts[counted] == wanted:
                    break
                with Lacuna(self.options.binary, self.root) as server:
                    step(server, agda, self.random.choice(self.files))
                self.restore()
        print(f"{self.counts[counted]} of {wanted} {counted}", file=sys.stderr)

    def run(self) -> None:
        for counted, wanted, step in (
            ("holes", self.options.holes, self.hole),
            ("renames", self.options.renames, self.rename),
        ):
            for _ in range(wanted):
                if self.counts[counted] < wanted:
                    self.batch(counted, wanted, step)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=lambda path: str(Path(path).resolve()))
    parser.add_argument("--holes", type=int, default=200)
    parser.add_argument("--renames", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--agda", default="agda")
    parser.add_argument("--library", type=Path, default=DEBIAN_STDLIB, help="with its interface files built")
    parser.add_argument("--max-bytes", type=int, default=20_000, help="pass over larger files, which Agda loads slowly")
    parser.add_argument("--max-files", type=int, default=5, help="pass over renames that change more files")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        trial = Trial(options, shutil.copytree(options.library, Path(scratch).resolve() / "library"))
        trial.run()
    for what, count in sorted(trial.counts.items()):
        print(f"{count:5} {what}")
    is_complete = (trial.counts["holes"], trial.counts["renames"]) == (options.holes, options.renames)
    return int(trial.counts["refused by Agda"] > 0 or not is_complete)


if __name__ == "__main__":
    sys.exit(main())

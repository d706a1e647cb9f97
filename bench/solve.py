#!/usr/bin/env python3
"""How much solve proves. Agda 2.7 judges every answer, and its own search, Mimer, is the peer."""

import argparse
import json
import random
import re
import shutil
import statistics
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from drivers import Agda, Json, Lacuna, apply_edits, position, seconds

TEXTBOOK = Path(__file__).parent / "textbook"
HOLES_PER_MODULE = 10
# Mimer's usual scope, and then every unqualified name. It gets the whole time for each.
MIMER_MODES = ["", "-u"]
# Mimer may run on for minutes past its limit. It is stopped after this many times the limit.
OVERRUN = 5
# Its indentation, its left-hand side, and its right-hand side up to any `where`.
CLAUSE = re.compile(r"^( *)(\S(?:(?! =\s| :\s).)*) =\s+((?:.|\n\1 )*?)(?=\s+where\b|$(?!\n\1 ))", re.MULTILINE)
NO_CLAUSE = {"module", "open", "pattern", "syntax", "let", "in", "record", "{", ";", "--", "where", "λ", "("}


@dataclass
class Task:
    name: str
    text: str
    hole: int


class Judge(Agda):
    def ask(self, path: Path, command: str, *kinds: str) -> Json:
        """The first reply, or displayed information, of one of these kinds."""
        self.write(f'IOTCM "{path}" None Direct ({command})\n'.encode())
        while True:
            line = self.read_line().removeprefix(b"JSON> ")
            reply = json.loads(line) if line.startswith(b"{") else {}
            if (found := reply.get("info", reply)).get("kind") in (*kinds, "Error"):
                return found

    def objections(self, path: Path, text: str, holes: int = 0) -> list[str]:
        """Errors, unsolved metavariables, unreachable clauses, and a number of holes other than this one."""
        # With a hole left, Agda spends no time on writing an interface.
        path.write_text(f"{text}\n_ : Set₁\n_ = ?\n")
        info = self.ask(path, f'Cmd_load "{path}" []', "AllGoalsWarnings")
        if info["kind"] == "Error":
            return [info["error"]["message"]]
        found = [it["message"] for it in info["errors"]]
        found += [it["message"] for it in info["warnings"] if "Unreachable" in it["message"]]
        found += ["an unsolved metavariable"] * len(info["invisibleGoals"])
        return found + ["a hole"] * (len(info["visibleGoals"]) != holes + 1)

    def mimer(self, path: Path, task: Task, limit: float) -> str | None:
        """The text with Mimer's answer. The task must be loaded."""
        for mode in MIMER_MODES:
            command = f'Cmd_autoOne AsIs 0 noRange "-t {round(limit * 1000)}ms {mode}"'
            abort = threading.Timer(OVERRUN * limit, self.write, [f'IOTCM "{path}" None Direct Cmd_abort\n'.encode()])
            abort.start()
            reply = self.ask(path, command, "GiveAction", "Auto", "DoneAborting")
            abort.cancel()
            # This skips whatever follows the reply, such as the goals that are left.
            self.ask(path, "Cmd_show_version", "Version")
            if reply["kind"] == "GiveAction":
                answer = " ".join(reply["giveResult"]["str"].split())
                return f"{task.text[: task.hole]}({answer}){task.text[task.hole + 1 :]}"
        return None


def solved(lacuna: Lacuna, path: Path, task: Task) -> tuple[str | None, bool]:
    """The text with Lacuna's answer, and whether that leaves no case open."""
    lacuna.errors(path, task.text)
    at = position(task.text, task.hole)
    context = {"only": ["refactor.rewrite.solve"], "diagnostics": []}
    for action in lacuna.ask("textDocument/codeAction", path, range={"start": at, "end": at}, context=context):
        [edits] = action["edit"]["changes"].values()
        return apply_edits(task.text, edits), not re.fullmatch(r"Solve \d+ of \d+ cases", action["title"])
    return None, False


def judge_lacuna(lacuna: Lacuna, agda: Judge, path: Path, task: Task, counts: Counter[str]) -> str:
    answer, is_whole = solved(lacuna, path, task)
    holes = 0 if answer is None or is_whole else answer.count("= ?\n")
    objections = agda.objections(path, answer, holes) if answer else []
    outcome = "refused" if objections else "filled" if is_whole else "partial" if answer else "none"
    counts[outcome] += 1
    if answer and objections:
        print(f"Agda refuses the answer for {task.name}:\n{answer[task.hole - 200 :]}\n{objections[0]}", flush=True)
    return outcome


def statements(source: str) -> Iterator[Task]:
    """Each one-line postulate, with only what comes before it."""
    for found in re.finditer(r"^postulate (\S+) : (.*)$", source, re.MULTILINE):
        text = f"{source[: found.start()]}{found[1]} : {found[2]}\n{found[1]} = ?\n"
        yield Task(found[1], text, len(text) - 2)


def textbook(options: argparse.Namespace, scratch: Path) -> bool:
    root, total = Path(shutil.copytree(options.statements, scratch / "textbook")), Counter[str]()
    with Lacuna(options.lacuna, root, {"solveTimeout": options.seconds}) as lacuna, Judge(options.agda, root) as agda:
        for path in sorted(root.glob("*.agda")):
            source, counts = path.read_text(), Counter[str]()
            outcomes = {it.name: judge_lacuna(lacuna, agda, path, it, counts) for it in statements(source)}
            if outcomes:
                unproved = " ".join(name for name, outcome in outcomes.items() if outcome != "filled")
                print(f"{path.stem}: {counts['filled']} of {len(outcomes)}; not proved: {unproved or 'none'}")
                path.write_text(source)
                lacuna.set_text(path, source)
            total += counts
    print(f"Textbook: {total['filled']} of {total.total()} proved, {total['refused']} answers refused", flush=True)
    return total["filled"] >= 0.8 * total.total() and not total["refused"]


def right_hand_sides(module: str, source: str) -> Iterator[Task]:
    """The file up to the end of each declaration, with a hole for one right-hand side. It is renamed to `Task`, so
    that the library's interfaces stay valid."""
    source = re.sub(rf"^module {re.escape(module)}\b", "module Task", source, count=1, flags=re.MULTILINE)
    declared = set(re.findall(r"^ *(\S+) +:\s", source, re.MULTILINE))
    for found in CLAUSE.finditer(source):
        words = found[2].split()
        is_clause = words[0] == "..." or words[0] in declared or any(f"_{word}_" in declared for word in words)
        if is_clause and words[0] not in NO_CLAUSE and found[2].count("{") == found[2].count("}"):
            rest = source[found.end() :]
            end = re.search(rf"\n\n(?= {{0,{min(len(found[1]), 2)}}}\S)", rest)
            name = f"{module}:{source.count(chr(10), 0, found.start()) + 1}"
            yield Task(name, f"{source[: found.start(3)]}?{rest[: end.start()] if end else rest}\n", found.start(3))


def sample(sources: Path, seed: int, max_bytes: int) -> Iterator[list[Task]]:
    """Some tasks of each module, in their order there. A module with more of them tends to come earlier."""
    chance, by_module = random.Random(seed), {}
    for path in sorted(sources.rglob("*.agda")):
        module, source = ".".join(path.relative_to(sources).with_suffix("").parts), path.read_text()
        if "--safe" in source and "WARNING_ON_IMPORT" not in source and module != "Task":
            tasks = right_hand_sides(module, source.partition("-- DEPRECATED")[0])
            by_module[module] = [task for task in tasks if len(task.text.encode()) <= max_bytes]
    drawn = [module for module, tasks in by_module.items() for _ in tasks]
    chance.shuffle(drawn)
    for module in dict.fromkeys(drawn):
        own = by_module[module]
        yield sorted(chance.sample(own, min(len(own), HOLES_PER_MODULE)), key=lambda task: task.hole)


def library_copy(options: argparse.Namespace, scratch: Path) -> Path:
    root: Path = options.keep or scratch / "library"
    if not root.exists():
        shutil.copytree(options.library, root, copy_function=shutil.copyfile)
    return root


def library(options: argparse.Namespace, scratch: Path) -> bool:
    root, counts, mimer = library_copy(options, scratch), Counter[str](), Counter[str]()
    path = root / "src" / "Task.agda"
    with Lacuna(options.lacuna, root, {"solveTimeout": options.seconds}) as lacuna, Judge(options.agda, root) as agda:
        for tasks in sample(root / "src", options.seed, options.max_bytes):
            for task in tasks[: options.holes - counts.total()]:
                # Agda may not accept an import of the module, or the text may lack what its end would have defined.
                objections = agda.objections(path, task.text, holes=1)
                if any("Task.agda" not in it and ".agda:" in it for it in objections):
                    break
                if objections:
                    continue
                answer = agda.mimer(path, task, options.seconds)
                peer = "none" if answer is None else "refused" if agda.objections(path, answer) else "filled"
                mimer[peer] += 1
                outcome = judge_lacuna(lacuna, agda, path, task, counts)
                print(f"{counts.total()} {task.name}: Lacuna {outcome}, Mimer {peer}", file=sys.stderr, flush=True)
    path.unlink()
    print(f"Library, {counts.total()} holes, {options.seconds} s each:")
    print(f"  Lacuna fills {counts['filled']}, and {counts['partial']} in part; Agda refuses {counts['refused']}")
    print(f"  Mimer fills {mimer['filled']}; Agda refuses {mimer['refused']} more when they are loaded")
    return counts["filled"] > mimer["filled"] + mimer["refused"] and not counts["refused"]


def by_type(options: argparse.Namespace, scratch: Path) -> bool:
    """A search against a keystroke's check, in a hole at the end of a long module."""
    root = library_copy(options, scratch)
    path = root / "src" / "Data" / "Nat" / "Properties.agda"
    text = path.read_text() + "\nprobe : ∀ m n → m + suc n ≡ suc (m + n)\nprobe m n = {!  !}\n"
    at = position(text, len(text) - 4)
    with Lacuna(options.lacuna, root) as lacuna:

        def search(pattern: str) -> None:
            argument = {"textDocument": {"uri": path.as_uri()}, "position": at, "text": pattern}
            assert "+-suc :" in lacuna.request(
                "workspace/executeCommand", command="lacuna.searchAbout", arguments=[argument]
            )

        def actions() -> None:
            context = {"only": ["refactor.rewrite.lemma"], "diagnostics": []}
            assert lacuna.ask("textDocument/codeAction", path, range={"start": at, "end": at}, context=context)

        lacuna.errors(path, text)
        print(f"First search, which builds the index: {seconds(search, ''):.1f} s")
        times: dict[str, list[float]] = {"keystroke": [], "goal": [], "pattern": [], "actions": []}
        for count in range(21):
            typed = f"{text[:-4]}{'mn'[count % 2]}{text[-4:]}"
            times["keystroke"].append(seconds(lacuna.errors, path, typed))
            times["goal"].append(seconds(search, ""))
            times["pattern"].append(seconds(search, "_ + suc _ ≡ _"))
            times["actions"].append(seconds(actions))
    medians = {name: statistics.median(all_times) for name, all_times in times.items()}
    for name, median in medians.items():
        print(f"  {name}: {median * 1000:.1f} ms, {median / medians['keystroke']:.1f} keystrokes")
    return max(medians["goal"], medians["pattern"]) <= 10 * medians["keystroke"]


def main() -> int:
    parts = {"textbook": textbook, "library": library, "by-type": by_type}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lacuna", type=lambda it: str(Path(it).resolve()), help="the binary")
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--agda", default="agda", help="Agda 2.7")
    parser.add_argument("--library", type=Path, help="the standard library 2.1")
    parser.add_argument("--keep", type=lambda it: Path(it).resolve(), help="where its copy stays, with Agda's work")
    parser.add_argument("--statements", type=Path, default=TEXTBOOK, help="a folder like bench/textbook")
    parser.add_argument("--seconds", type=float, default=5, help="for each hole and each tool")
    parser.add_argument("--holes", type=int, default=300)
    parser.add_argument("--max-bytes", type=int, default=10**9, help="of the text up to a hole, to spare Agda")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if set(options.parts) != {"textbook"} and not options.library:
        parser.error("that part needs --library")
    with tempfile.TemporaryDirectory() as scratch:
        outcomes = [parts[part](options, Path(scratch).resolve()) for part in options.parts]
    return int(not all(outcomes))


if __name__ == "__main__":
    sys.exit(main())

#!/usr/bin/env python3
"""The benchmark. docs/performance.md says what each figure means."""

import argparse
import json
import os
import random
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from drivers import DEBIAN_STDLIB, Agda, Json, Lacuna, position, seconds

RUNS = 5
# For each language: the ending, the head of a file, and a three-line definition that calls the one before it.
PROGRAMS = {
    "Agda": (
        "agda",
        "module Generated where\ndata N : Set where\n  z : N\n  s : N → N\nf0 : N → N\nf0 x = x\n",
        "f{n} : N → N\nf{n} x = f{m} (s x)\n\n",
    ),
    "Narya": (
        "ny",
        "def N : Type ≔ data [ z. | s. (_ : N) ]\ndef f0 (x : N) : N ≔ x\n",
        "def f{n} (x : N) : N ≔\n  f{m} (s. x)\n\n",
    ),
    "Transfer": (
        "tra",
        "data N : Type where\n  Z : N\n  S : N -> N\nf0 : N -> N\nf0 x = x\n",
        "f{n} : N -> N\nf{n} x = f{m} (S x)\n\n",
    ),
    "Cogent": ("cogent", "f0 : U32 -> U32\nf0 x = x\n", "f{n} : U32 -> U32\nf{n} x = f{m} (1 + x)\n\n"),
}


def row(figure: str, value: str, comparison: str = "") -> None:
    print(f"| {figure} | {value} | {comparison} |", flush=True)


def duration(time: float) -> str:
    return f"{time:.2f} s" if time >= 1 else f"{1000 * time:.1f} ms"


def race(figure: str, ours: float, theirs: float, against: str = "Agda") -> None:
    row(figure, duration(ours), f"{against}: {duration(theirs)}, {theirs / ours:.1f} times as long")


def memory(figure: str, ours: float, theirs: float) -> None:
    row(figure, f"{ours:.0f} MB", f"Agda: {theirs:.0f} MB, {theirs / ours:.1f} times as much")


def accept(tool: Agda | Lacuna, path: Path, text: str) -> None:
    """A time counts only with the right answer."""
    if errors := tool.errors(path, text):
        sys.exit(f"{type(tool).__name__} refuses {path.name}: {errors[0]}")


def edit_time(tool: Agda | Lacuna, path: Path, texts: Iterable[str]) -> float:
    return statistics.median(seconds(accept, tool, path, text) for text in texts)


def wrapped(text: str, start: int, end: int, opening: str, count: int = RUNS) -> list[str]:
    """The text with one piece wrapped once, twice, and so on."""
    return [text[:start] + opening * n + text[start:end] + ")" * n + text[end:] for n in range(1, count + 1)]


def typed(text: str, new: str) -> list[str]:
    """The text after each key, as `new` is typed in before a signature near the top."""
    at = next(re.compile(r"\n\n(?=[^\s-]\S* : )").finditer(text, len(text) // 10)).end()
    return [f"{text[:at]}{new[:keys]}\n\n{text[at:]}" for keys in range(1, len(new) + 1)]


def keystroke_times(server: Lacuna, path: Path, texts: list[str]) -> list[float]:
    """Only the last text need be right."""
    times = [seconds(server.errors, path, text) for text in texts]
    accept(server, path, texts[-1])
    return times


def high(times: list[float]) -> float:
    """The 95th percentile."""
    return statistics.quantiles(times, n=20)[-1]


def check(binary: str, *arguments: str | Path, how: str = "check") -> tuple[float, str]:
    """The median time of `lacuna check` or `verify`, and the share of declarations that it checked."""
    outputs: list[bytes] = []
    command = [binary, how, "--json", *map(str, arguments)]
    time = statistics.median(seconds(lambda: outputs.append(subprocess.check_output(command))) for _ in range(3))
    counts = [json.loads(line)["declarations"] for line in outputs[0].splitlines()]
    return time, f"{100 * sum(it['checked'] for it in counts) / sum(sum(it.values()) for it in counts):.1f}% checked"


def against_agda(options: argparse.Namespace, scratch: Path) -> None:
    root = scratch / "library"
    shutil.copytree(options.library, root, ignore=shutil.ignore_patterns("*.agdai", "_build"))
    path = root / "Data/Nat/Properties.agda"
    text = path.read_text() + "\nprobe : ∀ a b → a * b ≡ b * a\nprobe a b = ?\n"
    first, hole = text.index("= refl\n") + 2, text.rindex("?")
    edits = {
        "edit near the top": wrapped(text, first, first + len("refl"), "sym (", 3),
        "edit in the last definition": wrapped(text, hole, hole + 1, "sym (", 3),
    }

    with Agda(options.agda, root) as agda:
        from_source, agda_memory = seconds(accept, agda, path, text), agda.peak_megabytes()
    with Agda(options.agda, root) as agda:
        first_goal = seconds(accept, agda, path, text)
        reloads = {}
        for figure, texts in edits.items():
            reloads[figure] = edit_time(agda, path, texts)
            accept(agda, path, text)

    shutil.copyfile(options.library / path.relative_to(root), path)
    time, share = check(options.binary, path, how="verify")
    race(f"verify from source ({share})", time, from_source)

    def show_goal() -> None:
        with Lacuna(options.binary, root) as fresh:
            fresh.set_text(path, text)
            assert fresh.ask("lacuna/goals", path)[-1]["type"] == "a * b ≡ b * a"

    race("first goal", statistics.median(seconds(show_goal) for _ in range(RUNS)), first_goal)
    with Lacuna(options.binary, root) as server:
        accept(server, path, text)
        for figure, texts in edits.items():
            race(figure, edit_time(server, path, texts), reloads[figure])
            accept(server, path, text)
        keys = keystroke_times(server, path, typed(text, "twice : ∀ m n → m + n ≡ m + n\ntwice m n = refl"))
        race("keystroke in a new lemma, 95th percentile", high(keys), reloads["edit near the top"])
        accept(server, path, text)
        memory("peak memory", server.peak_megabytes(), agda_memory)
        requests(server, path, text)


def requests(server: Lacuna, path: Path, text: str) -> None:
    words = [word.start(1) + 1 for word in re.finditer(r" = ([a-z]\S+)", text)]
    places = [position(text, at) for at in [*random.Random(1).choices(words, k=90), *[text.rindex("?")] * 10]]
    for feature in ("hover", "definition", "completion", "codeAction"):
        ask = partial(server.ask, f"textDocument/{feature}", path, context={"diagnostics": []})
        times = [seconds(partial(ask, position=at, range={"start": at, "end": at})) for at in places]
        row(f"{feature}, 95th percentile", duration(high(times)))
    found: list[Json] = []
    plus = position(text, text.index(" + ", text.index("+-suc :")) + 1)
    time = seconds(lambda: found.extend(server.ask("textDocument/references", path, position=plus)))
    row(f"{len(found)} references to `_+_`", duration(time))
    row("peak memory after the references", f"{server.peak_megabytes():.0f} MB")


def generate(language: str, lines: int, scratch: Path) -> tuple[Path, str, list[str]]:
    """A file, its text, and edits to the body in its middle."""
    ending, head, definition = PROGRAMS[language]
    text = head + "".join(definition.format(n=n, m=n - 1) for n in range(1, lines // 3))
    path = scratch / f"Generated.{ending}"
    path.write_text(text)
    call = text.rindex(f" f{lines // 6} (") + 1
    argument = text.index("(", call)
    return path, text, wrapped(text, argument, text.index(")", argument) + 1, "(f0 ", 9)


def growth(options: argparse.Namespace, scratch: Path) -> None:
    first: dict[str, float] = {}
    for lines in (3_000, 30_000):
        path, text, edits = generate("Agda", lines, scratch)
        times = {"check": check(options.binary, path)[0]}
        renamed = [text.replace(f"\nf{lines // 3 - 1} ", f"\nlast{n} ") for n in range(9)]
        with Lacuna(options.binary, scratch) as server:
            accept(server, path, text)
            times["edit a body in"] = edit_time(server, path, edits)
            times["rename a declaration in"] = edit_time(server, path, renamed)
            keys = keystroke_times(server, path, typed(text, "twice : N → N\ntwice x = f0 (f0 x)"))
            times["type a declaration in"] = statistics.median(keys)
        for figure, time in times.items():
            ratio = time / first.setdefault(figure, time)
            row(f"{figure} {lines:,} lines", duration(time), f"{ratio:.1f} times 3,000 lines" * (lines > 3_000))


def session(options: argparse.Namespace, _: Path) -> None:
    paths = random.Random(1).sample(sorted(options.library.rglob("*.agda")), 500)
    sizes = []
    with Lacuna(options.binary, options.library) as server:
        for path in paths:
            text = path.read_text() + "\n"
            for keys in range(21):
                server.errors(path, text + "fresh-name-of-file = Set"[:keys])
            sizes.append(server.megabytes())
            server.close(path)
        peak = server.peak_megabytes()
    early, late = max(sizes[:50]), max(sizes[-50:])
    row("memory after 500 files and 10,000 edits", f"{late:.0f} MB", f"{late / early:.1f} times that in the first 50")
    row("its peak, inside one check", f"{peak:.0f} MB")


def measured(command: list[str], folder: Path) -> tuple[float, float]:
    """The seconds and the peak megabytes of a process that must succeed."""
    endings = []
    time = seconds(
        lambda: endings.append(os.wait4(subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL).pid, 0))
    )
    if endings[0][1]:
        sys.exit(f"{' '.join(command)} fails")
    return time, endings[0][2].ru_maxrss / 1024


def whole(options: argparse.Namespace, scratch: Path) -> None:
    for number, path in enumerate(options.whole):
        top = next((it for it in path.parents if any(it.glob("*.agda-lib"))), path.parent)
        root = scratch / str(number)
        shutil.copytree(top, root, ignore=shutil.ignore_patterns("*.agdai", "_build"), copy_function=shutil.copyfile)
        for folder in [root, *root.rglob("*/")]:
            folder.chmod(0o755)
        name = str(path.relative_to(top))
        ours = sorted(measured([options.binary, "verify", name], root) for _ in range(3))[1]
        theirs = measured([options.agda, name], root)
        race(f"verify `{name}` and its imports", ours[0], theirs[0])
        memory("its peak memory", ours[1], theirs[1])


def languages(options: argparse.Namespace, scratch: Path) -> None:
    times = {}
    for language in PROGRAMS:
        path, text, edits = generate(language, 2_000, scratch)
        share = check(options.binary, path)[1]
        with Lacuna(options.binary, scratch) as server:
            accept(server, path, text)
            time = times[language] = edit_time(server, path, edits)
        row(f"edit in 2,000 lines of {language} ({share})", duration(time), f"{time / times['Agda']:.1f} times Agda's")


def load_and_edit(name: str, start: Callable[[], Lacuna], path: Path, text: str, edits: list[str]) -> None:
    loads, edit_times = [], []
    for _ in range(RUNS):
        with start() as server:
            loads.append(seconds(accept, server, path, text))
            edit_times.append(edit_time(server, path, edits))
    race(f"edit in {name}", statistics.median(edit_times), statistics.median(loads), "the first load")


def cogent(options: argparse.Namespace, _: Path) -> None:
    project, library = options.cogent / "impl/fs/ext2/cogent", options.cogent / "cogent/lib"
    path = project / "src/super.cogent"
    time, share = check(options.binary, "-I", library, *(f"-D{it}" for it in options.define), path)
    row(f"check ext2 ({share})", duration(time))
    text = path.read_text() + "\nbench_probe : U32 -> U32\nbench_probe x = x\n"
    start = partial(Lacuna, options.binary, project, {"includeDirs": [str(library)], "defines": options.define})
    load_and_edit("ext2", start, path, text, wrapped(text, len(text) - 2, len(text) - 1, "(1 + "))


def narya(options: argparse.Namespace, scratch: Path) -> None:
    library = options.narya / "test/black/hott.t"
    time, share = check(options.binary, library)
    row(f"check Narya's `hott.t` ({share})", duration(time))
    path = max(library.glob("*.ny"), key=lambda it: it.stat().st_size)
    text = path.read_text()
    agda_path, agda_text, agda_edits = generate("Agda", text.count("\n"), scratch)
    with Lacuna(options.binary, scratch) as server:
        accept(server, agda_path, agda_text)
        agda_time = edit_time(server, agda_path, agda_edits)
    with Lacuna(options.binary, library) as server:
        accept(server, path, text)
        proofs = list(re.finditer(r"≔ (refl _)", text))
        times = [edit_time(server, path, wrapped(text, *it.span(1), "(")) for it in proofs]
    for figure, time in (("median", statistics.median(times)), ("slowest", max(times))):
        row(f"edit in `{path.name}`, {figure} proof", duration(time), f"{time / agda_time:.1f} times Agda's")


def andromeda(options: argparse.Namespace, scratch: Path) -> None:
    text = "constant A : Type\nconstant a : A\nconstant f : A → A\ndo f a\n"
    start = partial(Lacuna, options.binary, scratch, {"prelude": str(options.andromeda / "prelude.m31")})
    edits = wrapped(text, len(text) - 2, len(text) - 1, "(f ")
    load_and_edit("the last Andromeda command", start, scratch / "probe.m31", text, edits)


PARTS: dict[str, Callable[[argparse.Namespace, Path], None]] = {
    "agda": against_agda,
    "whole": whole,
    "growth": growth,
    "session": session,
    "languages": languages,
    "cogent": cogent,
    "narya": narya,
    "andromeda": andromeda,
}


def main() -> None:
    def resolved(path: str) -> Path:
        return Path(path).resolve()

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=lambda path: str(resolved(path)))
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--agda", default="agda", help="the Agda to race")
    parser.add_argument("--library", type=resolved, default=DEBIAN_STDLIB, help="the standard library's modules")
    parser.add_argument("--whole", type=resolved, action="append", default=[], help="an Agda file to race on")
    parser.add_argument("--cogent", type=resolved, help="a checkout of Cogent, for its ext2 file system")
    parser.add_argument("--define", action="append", default=[], help="a macro for ext2")
    parser.add_argument("--narya", type=resolved, help="a checkout of Narya, for its library of transport")
    parser.add_argument("--andromeda", type=resolved, help="a checkout of Andromeda, for its prelude")
    options = parser.parse_args()
    row("Figure", "Lacuna", "Compared with")
    row("---", "---", "---")
    for part in options.only:
        if part in ("cogent", "narya", "andromeda") and not getattr(options, part):
            print(f"skipping {part}: name its checkout with --{part}", file=sys.stderr)
            continue
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[part](options, resolved(scratch))


if __name__ == "__main__":
    main()

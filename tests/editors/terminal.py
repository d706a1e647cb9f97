"""Works in a real Emacs or Neovim as a person would: by keys in a terminal, looking at the screen.

    terminal.py emacs|nvim COMMAND...

Run it through tests/editors/run, which sets up its environment. Keys are written as Emacs writes them.
"""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

KIND, *COMMAND = sys.argv[1:]
IS_EMACS = KIND == "emacs"
TUTORIAL = re.findall(r"```agda\n(.*?)```", Path(os.environ["REPOSITORY"], "docs/tutorial.md").read_text(), re.DOTALL)
NATURALS = "open import Agda.Builtin.Nat\n"

# A terminal has no control code for these, and sends them as xterm does.
EXTENDED = {f"C-{key}": f"\x1b[27;5;{ord(key)}~" for key in ",.;="}
TMUX_NAMES = {"RET": "Enter", "SPC": "Space", "C-SPC": "C-Space", "ESC": "Escape", "TAB": "Tab"}
IN_NEOVIM = {"f": "] g", "b": "[ g"}


def tmux(*arguments):
    """The terminal is a tmux of our own, with its socket in the test's home."""
    command = ["tmux", "-u", "-f", os.devnull, "-S", Path.home() / "terminal", *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def screen(*options):
    return tmux("capture-pane", "-p", *options)


def eventually(what, holds):
    deadline = time.monotonic() + float(os.environ.get("PATIENCE") or 40)
    while not holds():
        assert time.monotonic() < deadline, f"never saw {what}\n{screen()}"
        time.sleep(0.05)


def sees(text):
    eventually(text, lambda: text in screen())


def has_line(line):
    """An editor may put a sign before it."""
    eventually(f"the line {line}", lambda: re.search(rf"^.{{0,3}}{re.escape(line)}$", screen(), re.MULTILINE))


def send(text):
    tmux("send-keys", "-H", *(f"{byte:02x}" for byte in text.encode()))


def press(keys):
    for key in keys.split():
        if key in EXTENDED or len(key) == 1:
            send(EXTENDED.get(key, key))
        else:
            tmux("send-keys", TMUX_NAMES.get(key, key))
        # Or the next key would make it Meta.
        time.sleep(0.15 if key == "ESC" else 0)


def either(emacs, neovim):
    press(emacs if IS_EMACS else neovim)


def command(key, prefixes=0):
    either("C-u " * prefixes + f"C-c C-{key}", f"{prefixes or ''} " + IN_NEOVIM.get(key, f"\\ {key}"))


def write(text):
    either("", "i")
    send(text.replace("\n", "\r"))
    either("", "ESC")


def write_at_end(text):
    either("M->", "G A")
    send(text.replace("\n", "\r"))
    either("", "ESC")


def answer(prompt, text):
    sees(prompt)
    send(text + "\r")


def undo():
    either("C-_", "u")


def saved(name):
    """The file's text once the editor has written it."""
    before = Path(name).stat().st_mtime_ns
    either("C-x C-s", ": w ! RET")
    eventually("the file saved", lambda: Path(name).stat().st_mtime_ns != before and Path(name).stat().st_size)
    return Path(name).read_text()


def start(name, text=None, width=100):
    if text is not None:
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    tmux("respawn-pane", "-k", *COMMAND, name, ";", "resize-window", "-x", str(width), "-y", "36")
    sees("Lacuna is ready")


def start_module(body, **options):
    start("Main.agda", f"module Main where\n{NATURALS}{body}", **options)


def colour_of(text):
    """The last control sequences before the text on the screen."""
    found = re.search(rf"((?:\x1b\[[\d;:]*m)+)[^\x1b]*{re.escape(text)}", screen("-e"))
    return found and found[1]


def programs_under(process):
    folder = Path("/proc", process)
    children = [child for listing in folder.glob("task/*/children") for child in listing.read_text().split()]
    return [(folder / "comm").read_text().strip(), *(name for child in children for name in programs_under(child))]


def picture(name):
    if not (folder := os.environ.get("SCREENSHOTS")):
        return
    for mode in ["light", "dark"]:
        either("M-:", ":")
        in_emacs = f"(customize-set-variable 'frame-background-mode '{mode})"
        send((in_emacs if IS_EMACS else f"set background={mode}") + "\r")
        time.sleep(1)
        Path(folder, f"{KIND}-{name}-{mode}.ansi").write_text(screen("-e"))


def test_the_tutorial_from_an_empty_file():
    start("Plus.agda", "")
    write(TUTORIAL[0].replace("→", r"\to").replace("≡", r"\==").rstrip())
    command("f")
    command(",")
    sees("Goal: n + 0 ≡ n")
    sees("n : Nat")
    command("c")
    answer("Split on", "n")
    sees("plus-zero zero = {!  !}")
    command("a")
    has_line("plus-zero zero = refl")
    undo()
    sees("plus-zero zero = {!  !}")
    either("M-<", "g g")
    command("f")
    command("a")
    command("f")
    write("cong suc")
    sees("Have: ")
    picture("tutorial")
    command("r")
    sees("plus-zero (suc n) = cong suc {!  !}")
    write("plus-zero n")
    command("SPC")
    sees("Done: no goals and no errors")
    assert saved("Plus.agda").rstrip() == (TUTORIAL[0].replace("plus-zero n = ?\n", TUTORIAL[-1])).rstrip()


def test_typing_after_a_move_goes_into_the_hole():
    start_module("f : Nat → Nat\nf m = ?\ng : Nat → Nat\ng m = {!!}\n")
    command("b")
    write("m")
    sees("g m = {! m !}")
    command("b")
    write("suc")
    sees("f m = {! suc !}")


def test_sequences_and_their_alternatives():
    start_module("-- ")
    write_at_end(r"\r- \l- \=>n \{{ \bN \r2 x\_1 \nat \\ \"\'I \to" + "\n-- " + r"\all ")
    has_line(r"-- → ← ⇏ ⦃ ℕ ⇒ x₁ ℕ \ Ḯ →")
    either("", r"A \ t o ESC")
    either(r"\ t o C-e", "")
    has_line("-- ∀ →")
    either("C-\\", r"\ u")
    write_at_end(r" \to ")
    has_line(r"-- ∀ → \to")


def test_escapes_and_the_commands_of_tex_stay():
    start("Paper.lagda.tex", "")
    text = "\\emph{A} \\to\n\\begin{code}\nmodule Paper where\ns = \"\\t\"\nc = '\\t'\nt = \\bN \n\\end{code}\n\\section{B}"
    write(text)
    assert saved("Paper.lagda.tex").split() == text.replace("\\bN", "ℕ").split(), screen()


def test_a_prompt_takes_sequences_and_a_draft_needs_none():
    start_module("ℕ = Nat\nf : ℕ → ℕ\nf m = {! m + 1 !}\ng : ℕ\ng = {! suc nope !}\n")
    command("n")
    answer("Normalise", r"\bN \to \bN")
    has_line("Nat → Nat")
    command("f")
    command("d")
    has_line("Type")
    has_line("Nat")
    command("f")
    command("d")
    sees("`nope` is not in scope")


def test_refine_and_split_ask_nothing_needless():
    start_module("open import Agda.Builtin.List\nf : Nat → Nat\nf = ?\ng : Nat → List Nat → Nat\ng x xs = ?\n")
    command("f")
    command("r")
    sees("→ {!  !}")
    command("f")
    command("c")
    answer("Split on", "xs")
    sees("g x [] = {!  !}")


def test_the_goal_commands():
    start_module(
        "open import Agda.Builtin.Equality\nN = Nat\nf : (m n : N) → suc m + n ≡ n\nf m n = {! aux m (n + m) !}\n"
        "e : 2 ≡ ?\ne = refl\ng : N\ng = {! suc zero !}\n"
    )
    command("f")
    command("t")
    has_line("Goal: suc (m + n) ≡ n")
    command("t", prefixes=1)
    has_line("Goal: suc m + n ≡ n")
    command("e")
    has_line("m : N")
    command("e", prefixes=2)
    has_line("m : Nat")
    command("h")
    sees("aux : ")
    command("b")
    command(".")
    has_line("Have: Nat")
    command(";")
    sees("Elaborates to: ")
    command("=")
    sees(":= 2")
    either("M-<", "g g")
    command("s")
    has_line("e : 2 ≡ 2")
    command("l")
    sees("2 goals left")


def test_the_view_shows_errors_breaks_types_and_leads_to_goals():
    long = "(first second third : Nat) → Nat → Nat → Nat → Nat → Nat → Nat"
    start_module(f"bad : Nat\nbad = Set\nf : {long}\nf = ?\n", width=50)
    command("l")
    sees("1 error, 1 goal left")
    eventually("a type broken after an arrow", lambda: re.search(r"^ +6 .*→\n {6}", screen(), re.MULTILINE))
    picture("narrow")
    either("C-x o M-< C-n C-n RET", "C-w j 3 G RET")
    write("suc")
    sees("f = {! suc !}")
    command("SPC")
    sees("Goal: ")
    assert "f = {! suc !}" in screen()


def test_names_have_the_colour_of_their_kind():
    start_module("data Shade : Set where\n  dark : Shade\nchosen = dark\n")
    eventually("colours", lambda: len({colour_of(name) for name in ["Shade", "dark", "chosen", ": Set"]}) == 4)


def test_markdown_looks_like_markdown_round_a_foreign_block():
    code = "```agda\n{}\n```\n"
    text = "# Title\n\nFirst words.\n\n" + code.format("module Notes where")
    start("Notes.lagda.md", text + "```haskell\nx = 1\n```\n\nLater data.\n\n" + code.format("postulate A : Set"))
    eventually("colours", lambda: colour_of("postulate") == colour_of("module") != colour_of("Later data."))
    eventually("a heading", lambda: colour_of("Title") != colour_of("First words."))
    picture("markdown")


def test_one_server_follows_definitions_into_libraries():
    library = Path.home() / "library"
    library.mkdir()
    (library / "far.agda-lib").write_text("name: far\ninclude: .\n")
    (library / "Far.agda").write_text(f"module Far where\n{NATURALS}far = suc")
    (Path.home() / ".agda").mkdir()
    (Path.home() / ".agda/libraries").write_text(f"{library}/far.agda-lib\n")
    Path("near.agda-lib").write_text("name: near\ninclude: .\ndepend: far\n")
    Path("Near.agda").write_text("module Near where\nopen import Far\nnear = far")
    start("Deep/Start.agda", "module Deep.Start where\nopen import Near\nstart = near")
    for module in ["Near", "Far", "Agda.Builtin.Nat"]:
        either("M-> M-b M-.", "G $ C-]")
        sees(f"module {module} where")
        time.sleep(1)
    programs = programs_under(tmux("display-message", "-p", "#{pane_pid}").strip())
    assert programs.count("lacuna") == 1, f"{programs}\n{screen()}"
    Path("near.agda-lib").unlink()


def main():
    tests = [
        test for name, test in globals().items() if name.startswith("test_") and os.environ.get("ONLY", "") in name
    ]
    failed = 0
    tmux("new-session", "-d", "sh", ";", "set", "-g", "remain-on-exit", "on", ";", "set", "-g", "status", "off")
    try:
        for test in tests:
            try:
                test()
                print(f"{test.__name__}: ok", flush=True)
            except AssertionError as failure:
                failed += 1
                print(f"{test.__name__}: {failure}", flush=True)
    finally:
        tmux("kill-server")
    print(f"{KIND} in a terminal: {len(tests) - failed} passed, {failed} failed")
    sys.exit(failed > 0)


main()

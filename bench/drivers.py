"""Drives Lacuna over LSP and Agda over its JSON protocol."""

import json
import subprocess
import time
from bisect import bisect_left
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Self

Json = Any
DEBIAN_STDLIB = Path("/usr/share/agda-stdlib")


def seconds(action: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - start


def position(text: str, offset: int) -> Json:
    """Columns count code points: the client below asks for UTF-32."""
    return {"line": text.count("\n", 0, offset), "character": offset - text.rfind("\n", 0, offset) - 1}


def offset_of(text: str, at: Json) -> int:
    return sum(len(line) + 1 for line in text.split("\n")[: at["line"]]) + int(at["character"])


def apply_edits(text: str, edits: Iterable[Json]) -> str:
    spans = [
        (offset_of(text, it["range"]["start"]), offset_of(text, it["range"]["end"]), it["newText"]) for it in edits
    ]
    for start, end, new in sorted(spans, key=lambda span: span[:2])[::-1]:
        text = text[:start] + new + text[end:]
    return text


def difference(old: str, new: str) -> Json:
    """The one change that an editor would send. Bisection keeps its cost out of the timings."""
    lengths = range(1, min(len(old), len(new)) + 1)
    head = bisect_left(lengths, True, key=lambda n: old[:n] != new[:n])
    tail = bisect_left(lengths[: len(lengths) - head], True, key=lambda n: old[-n:] != new[-n:])
    span = {"start": position(old, head), "end": position(old, len(old) - tail)}
    return {"range": span, "text": new[head : len(new) - tail]}


class Process:
    def __init__(self, command: list[str], folder: Path) -> None:
        self.process = subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self.process.stdin and self.process.stdout
        self.input, self.output = self.process.stdin, self.process.stdout

    def write(self, data: bytes) -> None:
        self.input.write(data)
        self.input.flush()

    def read_line(self) -> bytes:
        line = self.output.readline()
        if not line:
            raise EOFError(f"{self.process.args!r} ended")
        return line

    def megabytes(self, figure: str = "VmRSS") -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.partition(f"{figure}:")[2].split()[0]) / 1024

    def peak_megabytes(self) -> float:
        return self.megabytes("VmHWM")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.wait()


class Refused(Exception):
    """The server answered with an error."""


class Lacuna(Process):
    def __init__(self, binary: str, root: Path, settings: Json = None, count_queries: bool = False) -> None:
        super().__init__([binary, "lsp", *["--count-queries"] * count_queries], root)
        self.texts: dict[Path, str] = {}
        self.serial = 0
        document: Json = {"diagnostic": {}, "codeAction": {"codeActionLiteralSupport": {}}}
        capabilities = {"general": {"positionEncodings": ["utf-32"]}, "textDocument": document}
        options = {"compiler": "off", **(settings or {})}
        self.request("initialize", rootUri=root.as_uri(), capabilities=capabilities, initializationOptions=options)

    def send(self, method: str, params: Json, is_request: bool = False) -> None:
        self.serial += 1
        message = {"jsonrpc": "2.0", "method": method, "params": params} | ({"id": self.serial} if is_request else {})
        body = json.dumps(message).encode()
        self.write(f"Content-Length: {len(body)}\r\n\r\n".encode() + body)

    def request(self, method: str, **params: Json) -> Json:
        self.send(method, params, is_request=True)
        while True:
            length = int(self.read_line().split()[1])
            self.read_line()
            message = json.loads(self.output.read(length))
            if "error" in message:
                raise Refused(message["error"]["message"])
            if "result" in message:
                return message["result"]

    def set_text(self, path: Path, text: str) -> None:
        document = {"uri": path.as_uri(), "version": self.serial}
        if path in self.texts:
            changes = [difference(self.texts[path], text)]
            self.send("textDocument/didChange", {"textDocument": document, "contentChanges": changes})
        else:
            self.send("textDocument/didOpen", {"textDocument": document | {"text": text}})
        self.texts[path] = text

    def close(self, path: Path) -> None:
        self.send("textDocument/didClose", {"textDocument": {"uri": path.as_uri()}})
        del self.texts[path]

    def ask(self, method: str, path: Path, **params: Json) -> Json:
        return self.request(method, textDocument={"uri": path.as_uri()}, **params)

    def errors(self, path: Path, text: str) -> list[Json]:
        """Sets the text, and waits for its diagnostics."""
        self.set_text(path, text)
        return [it for it in self.ask("textDocument/diagnostic", path)["items"] if it["severity"] == 1]


class Agda(Process):
    def __init__(self, program: str, root: Path) -> None:
        super().__init__([program, "--interaction-json"], root)

    def errors(self, path: Path, text: str) -> list[str]:
        """Saves the text and loads it. Open holes and the constraints that wait for them are no errors."""
        path.write_text(text)
        self.write(f'IOTCM "{path}" None Direct (Cmd_load "{path}" ["--no-libraries", "-i", "."])\n'.encode())
        while True:
            line = self.read_line().removeprefix(b"JSON> ")
            info = json.loads(line).get("info", {}) if line.startswith(b"{") else {}
            if info.get("kind") == "Error":
                return [info["error"]["message"]]
            if info.get("kind") == "AllGoalsWarnings":
                messages = [error["message"] for error in info["errors"]]
                return [it for it in messages if "Failed to solve the following constraints" not in it]

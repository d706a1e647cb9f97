"""Compares the server's backslash sequences with a list of Agda's: `sequences.py LACUNA LIST.json`.

The list is an object from each sequence, with its backslash, to its symbols in order.
"""

import json
import subprocess
import sys
from pathlib import Path

program, listing = sys.argv[1:]
with subprocess.Popen([program, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:

    def ask(method, params):
        body = json.dumps({"jsonrpc": "2.0", "id": method, "method": method, "params": params})
        server.stdin.write(f"Content-Length: {len(body)}\r\n\r\n{body}".encode())
        server.stdin.flush()
        while True:
            length = int(server.stdout.readline().split(b":")[1])
            server.stdout.readline()
            if (message := json.loads(server.stdout.read(length))).get("id") == method:
                return message["result"]

    ask("initialize", {"capabilities": {}})
    ours = ask("lacuna/unicode", {"alternatives": True})

agdas = json.loads(Path(listing).read_text(encoding="utf-8"))
wrong = [key for key, symbols in agdas.items() if ours.get(key[1:]) != symbols]
print(f"{len(agdas) - len(wrong)} of {len(agdas)} sequences agree", *wrong)
sys.exit(bool(wrong) or not agdas)

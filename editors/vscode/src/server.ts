// Finds, starts and asks the server.
import { statSync } from "node:fs";
import { homedir } from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";
import { LanguageClient, type TextDocumentPositionParams } from "vscode-languageclient/node";

const LANGUAGES = ["agda", "lagda", "narya", "transfer", "cogent", "andromeda"];

/** By name too, since other extensions give literate files languages of their own. */
const SELECTOR = [
  ...["file", "untitled"].flatMap((scheme) => LANGUAGES.map((language) => ({ scheme, language }))),
  { scheme: "file", pattern: "**/*.{agda,lagda,lagda.*}" },
];

const MISSING =
  "No `lacuna` program was found. Run `cargo install --locked --path server` in a checkout of Lacuna, " +
  "or name the program in the setting lacuna.path.";

export function setting(name: string): unknown {
  return vscode.workspace.getConfiguration("lacuna").get(name);
}

export function isOurs(document: vscode.TextDocument): boolean {
  return vscode.languages.match(SELECTOR, document) > 0;
}

/** Whether the chords and backslash input are ours here, or agda-mode's. */
export function hasKeys(document: vscode.TextDocument | undefined): boolean {
  if (!document || !isOurs(document)) return false;
  const isTaken = /\.l?agda\b/.test(document.fileName) && vscode.extensions.getExtension("banacorn.agda-mode");
  return setting("keys") === "on" || (setting("keys") === "auto" && !isTaken);
}

/** Looks in absolute folders only, so that nothing in the workspace can stand in for the program. */
function findProgram(): string | undefined {
  const name = String(setting("path")).replace(/^~(?=[\\/])/, homedir());
  const folders = [...(process.env.PATH ?? "").split(path.delimiter), path.join(homedir(), ".cargo", "bin")];
  const places = path.isAbsolute(name) ? [name] : folders.map((folder) => path.join(folder, name));
  return places
    .filter((place) => path.isAbsolute(place))
    .flatMap((place) => [place, `${place}.exe`])
    .find(isFile);
}

/** Also false where the path cannot be followed, as when an entry of PATH is itself a file. */
function isFile(place: string): boolean {
  try {
    return statSync(place).isFile();
  } catch {
    return false;
  }
}

/** Agda runs a file's macros, so it is for trusted workspaces only. */
function serverSettings(): Record<string, unknown> {
  const names = [
    "compiler",
    "compilerTimeout",
    "checkImporters",
    "solveTimeout",
    "agdaVersion",
    "includeDirs",
    "defines",
    "cogentFlags",
    "prelude",
  ];
  const settings = Object.fromEntries(names.map((name) => [name, setting(name)]));
  return vscode.workspace.isTrusted ? settings : { ...settings, compiler: "off" };
}

export class Server {
  private running?: LanguageClient;
  private readonly output = vscode.window.createOutputChannel("Lacuna");

  async restart(): Promise<void> {
    await this.stop();
    const command = findProgram();
    if (command === undefined) {
      void vscode.window.showErrorMessage(MISSING);
      return;
    }
    const options = { documentSelector: SELECTOR, initializationOptions: serverSettings, outputChannel: this.output };
    this.running = new LanguageClient("lacuna", "Lacuna", { command, args: ["lsp"] }, options);
    await this.running.start();
  }

  async stop(): Promise<void> {
    const old = this.running;
    this.running = undefined;
    await old?.dispose().catch(() => undefined);
  }

  async sendSettings(): Promise<void> {
    const settings = { lacuna: serverSettings() };
    await this.running?.sendNotification("workspace/didChangeConfiguration", { settings });
  }

  get client(): LanguageClient {
    if (this.running === undefined) throw new Error(MISSING);
    return this.running;
  }

  place(editor: vscode.TextEditor): TextDocumentPositionParams {
    return this.client.code2ProtocolConverter.asTextDocumentPositionParams(editor.document, editor.selection.active);
  }
}

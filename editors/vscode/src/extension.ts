// Commands, keys and events. The logic is in the server.
import * as vscode from "vscode";
import { act, give, move } from "./holes";
import { GoalPanel } from "./panel";
import { isOurs, Server, setting } from "./server";
import { UnicodeInput } from "./unicode";

const QUESTIONS = {
  infer: "Show the type of",
  normalize: "Show the normal form of",
  moduleContents: "List the module",
  whyInScope: "Say why this name is in scope",
  searchAbout: "Find the definitions that mention these names",
};

const server = new Server();

/** Whether the chords and backslash input are ours here, or agda-mode's. */
function hasKeys(document: vscode.TextDocument | undefined): boolean {
  if (!document || !isOurs(document)) return false;
  const isTaken = /\.l?agda\b/.test(document.fileName) && vscode.extensions.getExtension("banacorn.agda-mode");
  return setting("keys") === "on" || (setting("keys") === "auto" && !isTaken);
}

function editorCommand(name: string, run: (editor: vscode.TextEditor) => Promise<void> | void): vscode.Disposable {
  return vscode.commands.registerCommand(`lacuna.${name}`, async () => {
    const editor = vscode.window.activeTextEditor;
    try {
      if (editor) await run(editor);
    } catch (error) {
      // Notifications turn `[text](target)` into a link, and these messages quote source text.
      const message = error instanceof Error ? error.message : String(error);
      void vscode.window.showWarningMessage(message.replaceAll("](", "] ("));
    }
  });
}

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const panel = new GoalPanel(server, context.extensionUri);
  const input = new UnicodeInput();
  const follow = () => {
    const ours = hasKeys(vscode.window.activeTextEditor?.document);
    void vscode.commands.executeCommand("setContext", "lacuna.hasKeys", ours);
    panel.updateSoon();
  };
  const restart = async () => {
    await server.restart();
    await input.load(server).catch(() => undefined);
    follow();
  };
  const ask = async (editor: vscode.TextEditor, command: string, title: string) => {
    const text = await vscode.window.showInputBox({ title, value: editor.document.getText(editor.selection) });
    if (text === undefined) return;
    const params = { command: `lacuna.${command}`, arguments: [{ ...server.place(editor), text }] };
    const answer = await server.client.sendRequest<string>("workspace/executeCommand", params);
    panel.open();
    panel.show({ answer });
  };

  context.subscriptions.push(
    vscode.commands.registerCommand("lacuna.restart", restart),
    editorCommand("showGoals", () => {
      panel.open();
      panel.updateSoon();
    }),
    editorCommand("nextGoal", (editor) => move(server, editor, "next")),
    editorCommand("previousGoal", (editor) => move(server, editor, "previous")),
    editorCommand("give", (editor) => give(server, editor)),
    editorCommand("refine", (editor) => act(server, editor, "refine", "intro")),
    ...["intro", "split", "solve"].map((kind) => editorCommand(kind, (editor) => act(server, editor, kind))),
    ...Object.entries(QUESTIONS).map(([name, title]) => editorCommand(`ask.${name}`, (it) => ask(it, name, title))),
    vscode.window.onDidChangeActiveTextEditor(follow),
    vscode.window.onDidChangeTextEditorSelection(follow),
    vscode.workspace.onDidChangeTextDocument(async (event) => {
      const editor = vscode.window.activeTextEditor;
      if (editor?.document !== event.document) return;
      panel.updateSoon();
      const wanted = [setting("unicodeInput")].flat().includes(event.document.languageId);
      if (wanted && hasKeys(event.document)) await input.onChange(editor, event);
    }),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.sendSettings()),
    vscode.workspace.onDidChangeConfiguration(async (event) => {
      if (event.affectsConfiguration("lacuna.path")) await restart();
      else if (event.affectsConfiguration("lacuna")) await server.sendSettings();
      follow();
    }),
  );
  await restart();
}

export function deactivate(): Promise<void> {
  return server.stop();
}

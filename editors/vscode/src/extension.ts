// Commands, keys and events. The logic is in the server.
import * as vscode from "vscode";
import { Interaction } from "./interact";
import { GoalPanel } from "./panel";
import { hasKeys, Server } from "./server";
import { UnicodeInput } from "./unicode";

/** The server's name for each command. Those under `ask.` take the selection. */
const COMMANDS = {
  showGoals: "goal",
  goalAndType: "goalAndType",
  goalAndTerm: "goalAndTerm",
  goalType: "goalType",
  context: "context",
  allGoals: "allGoals",
  showConstraints: "constraints",
  nextGoal: "next",
  previousGoal: "previous",
  enterGoal: "enter",
  give: "give",
  giveElaborated: "giveElaborated",
  refine: "refine",
  intro: "intro",
  split: "split",
  solve: "solve",
  lemma: "lemma",
  solveConstraints: "solveConstraints",
  "ask.helperType": "helperType",
  "ask.infer": "infer",
  "ask.normalize": "normalize",
  "ask.moduleContents": "moduleContents",
  "ask.whyInScope": "whyInScope",
  "ask.searchAbout": "searchAbout",
};

/** How far each number of Ctrl+U asks to normalise, as in agda-mode. */
const REDUCTIONS = [
  ["simplified", "simplified"],
  ["none", "as they are"],
  ["normal", "in normal form"],
  ["headNormal", "in head normal form"],
] as const;

const server = new Server();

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
  const interaction = new Interaction(server, panel, input);
  let prefixes = 0;
  const follow = () => {
    const ours = hasKeys(vscode.window.activeTextEditor?.document);
    void vscode.commands.executeCommand("setContext", "lacuna.hasKeys", ours);
    // Ctrl+C on a selection copies it and sets this, so that it can still start a chord.
    void vscode.commands.executeCommand("setContext", "lacuna.hasCopied", false);
    prefixes = 0;
    panel.updateSoon();
  };
  const restart = async () => {
    await server.restart();
    await input.load(server).catch(() => undefined);
    follow();
  };
  // A command acts on what the one before it has left.
  let queue: Promise<unknown> = Promise.resolve();
  const run = (name: string, command: string) => (editor: vscode.TextEditor) => {
    const reduction = REDUCTIONS[prefixes]?.[0];
    prefixes = 0;
    const turn = queue.then(async () => {
      await input.settle(editor, true);
      const text = name.startsWith("ask.") ? editor.document.getText(editor.selection) || undefined : undefined;
      await interaction.run(editor, { command, text, reduction });
    });
    queue = turn.catch(() => undefined);
    return turn;
  };

  context.subscriptions.push(
    vscode.commands.registerCommand("lacuna.restart", restart),
    vscode.commands.registerCommand("lacuna.toggleInput", input.toggle.bind(input)),
    vscode.commands.registerCommand("lacuna.toggleHidden", panel.toggleHidden.bind(panel)),
    vscode.commands.registerCommand("lacuna.togglePin", panel.togglePin.bind(panel)),
    vscode.commands.registerCommand("lacuna.prefix", () => {
      prefixes = (prefixes + 1) % REDUCTIONS.length;
      vscode.window.setStatusBarMessage(`The next command shows types ${REDUCTIONS[prefixes]?.[1] ?? ""}`, 3000);
    }),
    ...Object.entries(COMMANDS).map(([name, command]) => editorCommand(name, run(name, command))),
    vscode.window.onDidChangeActiveTextEditor(follow),
    vscode.window.onDidChangeTextEditorSelection(async (event) => {
      follow();
      await input.onMove(event);
    }),
    vscode.languages.onDidChangeDiagnostics(panel.updateSoon.bind(panel)),
    vscode.workspace.onDidChangeTextDocument(async (event) => {
      const editor = vscode.window.activeTextEditor;
      panel.followEdits(event);
      if (editor?.document !== event.document) return;
      panel.updateSoon();
      await input.onChange(editor, event);
    }),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.sendSettings()),
    vscode.workspace.onDidChangeConfiguration(async (event) => {
      if (event.affectsConfiguration("lacuna.path")) await restart();
      else if (event.affectsConfiguration("lacuna.sequences")) await input.load(server);
      if (event.affectsConfiguration("lacuna")) await server.sendSettings();
      follow();
    }),
  );
  await restart();
}

export function deactivate(): Promise<void> {
  return server.stop();
}

// Moving between holes, and acting on them.
import * as vscode from "vscode";
import { type CodeAction, CodeActionRequest } from "vscode-languageclient";
import type { Goal, GoalView } from "./protocol";
import type { Server } from "./server";

export function goTo(editor: vscode.TextEditor, position: vscode.Position): void {
  editor.selection = new vscode.Selection(position, position);
  editor.revealRange(editor.selection, vscode.TextEditorRevealType.InCenterIfOutsideViewport);
}

export async function move(server: Server, editor: vscode.TextEditor, direction: "next" | "previous"): Promise<void> {
  const goals = await server.ask<Goal[]>("lacuna/goals", editor);
  const ranges = goals.map((goal) => server.client.protocol2CodeConverter.asRange(goal.range));
  const cursor = editor.selection.active;
  const target =
    direction === "next"
      ? (ranges.find((range) => range.start.isAfter(cursor)) ?? ranges[0])
      : (ranges.findLast((range) => range.end.isBefore(cursor)) ?? ranges.at(-1));
  if (target) goTo(editor, target.start);
  else vscode.window.setStatusBarMessage("No goals", 3000);
}

/** Applies the action of one of these kinds, and lets the user choose where there are several. */
export async function act(server: Server, editor: vscode.TextEditor, ...kinds: string[]): Promise<void> {
  const { version } = editor.document;
  const { textDocument, position } = server.place(editor);
  const context = { diagnostics: [], only: kinds.map((kind) => `refactor.rewrite.${kind}`) };
  const params = { textDocument, range: { start: position, end: position }, context };
  const actions = ((await server.client.sendRequest(CodeActionRequest.type, params)) ?? []) as CodeAction[];
  const usable = actions.flatMap(({ title, edit }) => (edit ? [{ label: title, edit }] : []));
  if (usable.length === 0) throw new Error(actions[0]?.disabled?.reason ?? "This action does not apply here");
  const chosen = usable.length === 1 ? usable[0] : await vscode.window.showQuickPick(usable);
  if (!chosen) return;
  const edit = await server.client.protocol2CodeConverter.asWorkspaceEdit(chosen.edit);
  if (editor.document.version !== version) throw new Error("The text has changed; try again");
  await vscode.workspace.applyEdit(edit);
}

/** Gives the hole's draft, which is asked for if there is none. */
export async function give(server: Server, editor: vscode.TextEditor): Promise<void> {
  const { version } = editor.document;
  const goal = (await server.ask<GoalView | null>("lacuna/goalView", editor))?.current;
  if (goal?.draft === "") {
    const draft = await vscode.window.showInputBox({ title: "Give", prompt: goal.type ?? undefined });
    if (!draft || editor.document.version !== version) return;
    const range = server.client.protocol2CodeConverter.asRange(goal.range);
    await editor.edit((builder) => {
      builder.replace(range, goal.brackets.join(` ${draft} `));
    });
    goTo(editor, range.start);
  }
  await act(server, editor, "give");
}

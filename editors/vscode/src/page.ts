// Runs inside the goal view. Source text only ever becomes text nodes.
import type { CurrentGoal, Goal, GoalView, Shown } from "./protocol";

declare function acquireVsCodeApi(): { postMessage(message: unknown): void };
const host = acquireVsCodeApi();

function element(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function section(title: string, ...children: HTMLElement[]): HTMLElement[] {
  return children.length === 0 ? [] : [element("h2", "", title), ...children];
}

function code(className: string, text: string | null): HTMLElement[] {
  return text === null ? [] : [element("pre", className, text)];
}

function currentGoal(goal: CurrentGoal): HTMLElement[] {
  const bindings = goal.context.map(({ name, type, note }) =>
    element(
      "pre",
      "row",
      element("span", "name", name),
      " : ",
      element("span", "", type, element("span", "note", note === undefined ? "" : `  (${note})`)),
    ),
  );
  return [
    ...section("Goal", ...code("goal", goal.type ?? "(not known)")),
    ...section("Normal form", ...code("", goal.normalForm)),
    ...section("Have", ...code("", goal.draftType)),
    ...section("Context", ...bindings),
  ];
}

function goals({ current, goals }: GoalView): HTMLElement[] {
  const row = ({ range: { start }, type }: Goal) => {
    const isCurrent = start.line === current?.range.start.line && start.character === current.range.start.character;
    const line = element("span", "faint line", String(start.line + 1));
    const button = element("button", isCurrent ? "row current" : "row", line, element("span", "", type ?? "?"));
    button.addEventListener("click", () => {
      host.postMessage(start);
    });
    return button;
  };
  if (goals.length === 0) return [element("p", "faint", "No goals. Write ? in place of an expression to see one.")];
  return [...(current ? currentGoal(current) : []), ...section("All goals", ...goals.map(row))];
}

window.addEventListener("message", ({ data }: MessageEvent<Shown>) => {
  const parts = "answer" in data ? section("Answer", ...code("", data.answer)) : goals(data);
  document.querySelector("main")?.replaceChildren(...parts);
});
host.postMessage("ready");

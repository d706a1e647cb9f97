// Runs inside the goal view. Source text only ever becomes text nodes.
import type { FromPage, Line, Shown, Span, ToPage } from "./protocol";

declare function acquireVsCodeApi(): { postMessage(message: FromPage): void };
const host = acquireVsCodeApi();

/** The room that a goal's frame takes, in characters. */
const FRAME = 3;

function element(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function sending(message: FromPage, target: HTMLElement): HTMLElement {
  target.addEventListener("click", () => {
    host.postMessage(message);
  });
  return target;
}

const tooltip = element("pre", "tooltip");
const ruler = element("pre", "ruler", "0".repeat(100));
let hovered: { name: string; target: HTMLElement } | undefined;

function hideTooltip(): void {
  hovered = undefined;
  tooltip.remove();
}

function showTooltip(name: string, text: string): void {
  if (hovered?.name !== name) return;
  const { left, bottom } = hovered.target.getBoundingClientRect();
  tooltip.textContent = text;
  tooltip.style.left = "0";
  document.body.append(tooltip);
  tooltip.style.left = `${String(Math.max(0, Math.min(left, innerWidth - tooltip.offsetWidth - 8)))}px`;
  tooltip.style.top = `${String(bottom + scrollY + 2)}px`;
}

function span({ text, style, name, differs }: Span, isPinned: boolean): HTMLElement {
  const made = element("span", [style, differs && "differs", name && "name"].filter(Boolean).join(" "), text);
  if (name === undefined) return made;
  made.addEventListener("mouseenter", () => {
    hovered = { name, target: made };
    host.postMessage({ kind: "hover", name, isPinned });
  });
  made.addEventListener("mouseleave", hideTooltip);
  return sending({ kind: "definition", name, isPinned }, made);
}

function line({ role, spans, target }: Line, isPinned: boolean): HTMLElement {
  const parts = role === "rule" ? [] : spans.map((it) => span(it, isPinned));
  const made = element(target ? "button" : "pre", `line is-${role}`, ...parts);
  return target ? sending({ kind: "visit", target }, made) : made;
}

function toggle(kind: "pin" | "hidden", title: string, isOn: boolean): HTMLElement {
  return Object.assign(sending({ kind }, element("button", "toggle", title)), { ariaPressed: String(isOn) });
}

function draw({ lines, pinned, showsHidden }: Shown): void {
  const canPin = pinned !== undefined || lines.some((it) => it.role === "goal");
  const pin = canPin ? [toggle("pin", pinned ? "Unpin" : "Pin", pinned !== undefined)] : [];
  const state = lines.filter((it) => it.role === "state").map((it) => line(it, false));
  const toggles = element("nav", "", ...pin, toggle("hidden", "Hidden arguments", showsHidden));
  const header = element("header", "", ...state, toggles);
  const title = element("pre", "line is-heading", `Pinned: ${pinned?.title ?? ""}`);
  const kept = pinned ? [element("section", "pinned", title, ...pinned.lines.map((it) => line(it, true)))] : [];
  const rest = lines.filter((it) => it.role !== "state").map((it) => line(it, false));
  hideTooltip();
  document.querySelector("main")?.replaceChildren(header, ...kept, element("section", "here", ...rest));
}

function sendWidth(): void {
  const columns = Math.floor(((document.querySelector("main")?.clientWidth ?? 0) * 100) / ruler.offsetWidth) - FRAME;
  host.postMessage({ kind: "width", columns: Math.max(20, Math.min(columns || 0, 400)) });
}

window.addEventListener("message", ({ data }: MessageEvent<ToPage>) => {
  if ("hover" in data) showTooltip(data.name, data.hover);
  else draw(data);
});
window.addEventListener("resize", sendWidth);
document.body.append(ruler);
sendWidth();

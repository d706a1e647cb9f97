// Installs the built extension into code-server on the loopback address, and works on holes through Chromium.
// Run it through tests/editors/run, which sets up its environment.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "playwright-core";

const { HOME, LACUNA_TOOLS, ONLY, PATH, PATIENCE, REPOSITORY, SCREENSHOTS, STORIES, SYSTEM_PATH } = process.env;
const node = `${LACUNA_TOOLS}/code-server/bin/node`;
const entry = `${LACUNA_TOOLS}/code-server/share/code-server/out/node/entry.js`;
const env = { ...process.env, EXTENSIONS_GALLERY: "{}" };
const data = ["--user-data-dir", `${HOME}/data`];

function writeSettings() {
  const settings = {
    "workbench.colorTheme": "Default Light Modern",
    "workbench.startupEditor": "none",
    "workbench.activityBar.location": "hidden",
    "workbench.layoutControl.enabled": false,
    "window.commandCenter": false,
    "breadcrumbs.enabled": false,
    "editor.minimap.enabled": false,
    "editor.fontFamily": "DejaVu Sans Mono",
    "editor.quickSuggestions": { other: false },
    "editor.stickyScroll.enabled": false,
    "files.autoSave": "afterDelay",
    "files.autoSaveDelay": 100,
    "telemetry.telemetryLevel": "off",
    "extensions.autoCheckUpdates": false,
    "workbench.secondarySideBar.defaultVisibility": "hidden",
    "lacuna.sequences": { nat: "ℕ" },
  };
  mkdirSync(`${HOME}/data/User`, { recursive: true });
  writeFileSync(`${HOME}/data/User/settings.json`, JSON.stringify(settings));
}

async function eventually(what, holds) {
  const deadline = Date.now() + 1000 * Number(PATIENCE || 45);
  while (!(await Promise.resolve().then(holds).catch(() => false))) {
    assert.ok(Date.now() < deadline, `never saw ${what}`);
    await sleep(100);
  }
}

async function startServer() {
  execFileSync(node, [entry, ...data, "--install-extension", `${REPOSITORY}/editors/vscode/lacuna.vsix`], { env });
  const flags = ["telemetry", "update-check", "proxy", "workspace-trust"].map((it) => `--disable-${it}`);
  const options = { env, detached: true, stdio: ["ignore", "pipe", "ignore"] };
  const server = spawn(node, [entry, ...data, "--bind-addr", "127.0.0.1:0", "--auth", "none", ...flags], options);
  process.on("exit", () => process.kill(-server.pid, "SIGKILL"));
  let log = "";
  while (!/http:\/\/127\.0\.0\.1:\d+/.test(log)) log += await once(server.stdout, "data");
  server.stdout.resume();
  return /http:\/\/127\.0\.0\.1:\d+/.exec(log)[0];
}

writeSettings();
// VS Code takes its PATH from a login shell.
writeFileSync(`${HOME}/.profile`, `PATH=${PATH}\n`);
copyFileSync(`${REPOSITORY}/examples/Lists.agda`, "Lists.agda");
process.on("SIGTERM", () => process.exit(1));
const address = await startServer();
const browser = await chromium.launch({
  executablePath: `${PATH}/chromium`,
  env: { HOME, PATH: SYSTEM_PATH },
  args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
});
const page = await browser.newPage({ viewport: { width: 1180, height: 600 }, deviceScaleFactor: SCREENSHOTS ? 1.5 : 1 });
page.setDefaultTimeout(60000);
await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);

const chord = async (key) => {
  await page.keyboard.press("Control+c");
  await page.keyboard.press(`Control+${key}`);
};
const press = async (...keys) => {
  for (const key of keys) await page.keyboard.press(key);
};
const type = (text) => page.keyboard.type(text, { delay: 60 });
const hasLine = (file, line) => eventually(line, () => readFileSync(file, "utf8").split("\n").includes(line));
const view = () => page.frameLocator("iframe.webview").frameLocator("#active-frame");
const viewShows = (selector, text) =>
  eventually(`${text} in the goal view`, async () =>
    (await view().locator(selector).allInnerTexts()).some((it) => it.includes(text)),
  );

async function open(file, mark = ".squiggly-info") {
  const row = page.locator(".quick-input-list .monaco-list-row", { hasText: file }).first();
  await eventually(file, async () => {
    await page.keyboard.press("Escape");
    await page.keyboard.press("Control+p");
    await page.locator(".quick-input-box input").fill(`${process.cwd()}/${file}`, { timeout: 3000 });
    await row.click({ timeout: 5000 });
    return true;
  });
  await page.locator(`.monaco-editor[data-uri$="${file}"] ${mark}`).first().waitFor({ state: "attached" });
}

async function openModule(name, body, mark) {
  writeFileSync(`${name}.agda`, `module ${name} where\nopen import Agda.Builtin.Nat\n${body}`);
  await open(`${name}.agda`, mark);
}

async function answer(title, text) {
  await page.locator(".quick-input-title", { hasText: title }).waitFor();
  await type(`${text}\n`);
}

/** Commands answer a moment later, and a person waits for the cursor before typing on. */
async function moving(key) {
  const place = () => page.locator('[id="status.editor.selection"]').innerText();
  const before = await place();
  await chord(key);
  await eventually("a move", async () => (await place()) !== before);
}
const nextGoal = () => moving("f");

const tests = {
  async "a hole in each language"() {
    for (const story of JSON.parse(readFileSync(STORIES, "utf8"))) {
      await open(story.file);
      assert.match(await page.locator('[id="status.editor.mode"]').innerText(), new RegExp(story.language));
      await nextGoal();
      await viewShows(".is-goal", story.goal);
      await chord("Space");
      await hasLine(story.file, story.given);
      await viewShows(".is-state", "Done");
    }
  },

  async "letters outside the basic plane"() {
    await open("Unicode.agda");
    await nextGoal();
    await viewShows(".is-goal", "𝔹");
    await chord("Space");
    await hasLine("Unicode.agda", "same 𝕓 = 𝕓");
    await nextGoal();
    await chord("c");
    await hasLine("Unicode.agda", "flip 𝕗 = ?");

    for (const key of ["Control+Home", "ArrowDown", "ArrowDown", ...Array(5).fill("ArrowRight"), "F2"]) {
      await page.keyboard.press(key);
    }
    await page.locator(".rename-box input").fill("𝔻");
    await page.keyboard.press("Enter");
    await hasLine("Unicode.agda", "same : (𝕓 : 𝔻) → 𝔻");

    await page.keyboard.press("Control+End");
    await page.keyboard.type("postulate f\\_1 : \\bN \\to \\bN", { delay: 60 });
    await hasLine("Unicode.agda", "postulate f₁ : ℕ → ℕ");
  },

  async "source text stays text in the goal view"() {
    writeFileSync("Markup.agda", "module Markup where\npostulate <b>T</b> : Set\nx : <b>T</b>\nx = ?\n");
    await open("Markup.agda");
    await nextGoal();
    await viewShows(".is-goal", "<b>T</b>");
  },

  async "the tutorial from an empty file"() {
    const tutorial = readFileSync(`${REPOSITORY}/docs/tutorial.md`, "utf8");
    const blocks = [...tutorial.matchAll(/```agda\n([^`]*)```/g)].map((it) => it[1]);
    const has = (line) => hasLine("Plus.agda", line);
    writeFileSync("Plus.agda", "");
    await open("Plus.agda", ".view-line");
    await type(blocks[0].replaceAll("→", "\\to").replaceAll("≡", "\\=="));
    await has("plus-zero n = ?");
    await nextGoal();
    await viewShows(".is-goal", "Goal: n + 0 ≡ n");
    await chord("c");
    await answer("Split on", "n");
    await has("plus-zero zero = {!  !}");
    await viewShows(".is-goal", "Goal: 0 ≡ zero");
    await chord("a");
    await has("plus-zero zero = refl");
    await viewShows(".is-state", "1 goal left");
    await press("Control+z");
    await viewShows(".is-goal", "Goal: 0 ≡ zero");
    await moving("a");
    await nextGoal();
    await type("cong suc");
    await viewShows(".is-goal", "Have: ");
    await moving("r");
    await type("plus-zero n");
    await chord("Space");
    await viewShows(".is-state", "Done: no goals and no errors");
    await has("plus-zero (suc n) = cong suc (plus-zero n)");
    assert.equal(readFileSync("Plus.agda", "utf8"), blocks[0].replace("plus-zero n = ?\n", blocks.at(-1)));
  },

  async "sequences and their alternatives"() {
    await openModule("Symbols", "x : Nat\nx = ?\n");
    await press("Control+End");
    await type(String.raw`y = \r- \l- \=>n \{{ \bN \x \r2 x\_1 \nat \\ "\t" \to` + "\n");
    await hasLine("Symbols.agda", String.raw`y = → ← ⇏ ⦃ ℕ × ⇒ x₁ ℕ \ "\t" →`);
    await chord("\\");
    await page.locator(".statusbar", { hasText: "input is off" }).waitFor();
    await type("z = \\to \\bN");
    await hasLine("Symbols.agda", "z = \\to \\bN");
    await chord("\\");
    assert.equal(await page.locator(".unicode-highlight").count(), 0);
  },

  async "the commands of TeX stay"() {
    writeFileSync("Paper.lagda.tex", "");
    await open("Paper.lagda.tex", ".view-line");
    const text = "\\emph{A} \\to\n\\begin{code}\nt = \\bN\n\\end{code}\n\\section{B}";
    await type(text);
    await eventually("the text", () => readFileSync("Paper.lagda.tex", "utf8") === text.replace("\\bN", "ℕ"));
  },

  async "questions take a prompt, a draft or the selection"() {
    await openModule("Asking", "ℕ = Nat\nf : ℕ → ℕ\nf m = {! m + 1 !}\ng : ℕ\ng = {! suc nope !}\nh = suc");
    await chord("n");
    await answer("Normalise", "\\bN \\to \\bN");
    await viewShows(".is-text", "Nat → Nat");
    await nextGoal();
    await chord("d");
    await viewShows(".is-heading", "Type");
    await nextGoal();
    await chord("d");
    await viewShows(".is-error", "`nope` is not in scope");
    await press("Control+End", "Control+Shift+ArrowLeft");
    await viewShows(".is-heading", "Goals");
    await sleep(500);
    await chord("d");
    await viewShows(".is-text", "Nat → Nat");
    assert.equal(await page.evaluate("navigator.clipboard.readText()"), "suc");
  },

  async "refine asks nothing, and a failed give says all of why"() {
    await openModule("Giving", "f : Nat → Nat\nf = ?\n");
    await nextGoal();
    await moving("r");
    await type("Nat");
    await chord("Space");
    await viewShows(".is-error", "Set");
    await viewShows(".is-goal", "Goal: Nat");
  },

  async "the goal commands and their prefixes"() {
    const body = "N = Nat\nf : (m n : N) → suc m + n ≡ n\nf m n = {! aux m (n + m) !}\ne : 2 ≡ ?\ne = refl\n";
    await openModule("Habits", `open import Agda.Builtin.Equality\n${body}`);
    await nextGoal();
    await viewShows(".is-goal", "Goal: suc (m + n) ≡ n");
    await press("Control+u");
    await chord("t");
    await viewShows(".is-goal", "Goal: suc m + n ≡ n");
    await press("Control+u", "Control+u");
    await chord("e");
    await viewShows(".is-text", "m : Nat");
    await chord("h");
    await viewShows(".is-text", "aux : ");
    await chord("=");
    await viewShows(".is-text", ":= 2");
    await press("Control+Home");
    await chord("s");
    await hasLine("Habits.agda", "e : 2 ≡ 2");
  },

  async "the view explains, leads, pins and compares"() {
    const body = "postulate\n  P : {A : Set} → A → Set\n  p : P 1\nf : P 2\nf = {! p !}\ng : Nat\ng = ?\n";
    await openModule("Viewing", body);
    await nextGoal();
    await chord(".");
    await eventually("the difference", async () => String(await view().locator(".differs").allInnerTexts()) === "2,1");
    await view().getByText("Hidden arguments").click();
    await viewShows(".is-goal", "Goal: P {Nat} 2");
    await view().getByText("Hidden arguments").click();
    await view().getByText("Pin").click();
    await view().locator("button.line", { hasText: "Nat" }).last().click();
    await hasLine("Viewing.agda", "g = {!  !}");
    await viewShows(".here .is-goal", "Goal: Nat");
    await viewShows(".pinned .is-goal", "Goal: P 2");
    const name = view().locator(".pinned .name", { hasText: "P" }).first();
    await name.hover();
    await viewShows(".tooltip", "P : {A : Set} → A → Set");
    await name.click();
    await page.locator('[id="status.editor.selection"]', { hasText: "Ln 4, Col 3" }).waitFor();
    await chord("p");
    await view().locator(".pinned").waitFor({ state: "detached" });
  },
};

async function command(title) {
  await page.keyboard.press("F1");
  await page.locator(".quick-input-box input").fill(`>${title}`);
  await page.locator(".quick-input-list .monaco-list-row", { hasText: title }).first().click();
}

async function takeScreenshots() {
  await page.keyboard.press("Control+b");
  await open("Lists.agda");
  await command("View: Close Other Editors in Group");
  const { width } = page.viewportSize();
  await page.mouse.move(width / 2, 500);
  await page.mouse.down();
  await page.mouse.move(0.68 * width, 500, { steps: 5 });
  await page.mouse.up();
  await page.mouse.move(0.9 * width, 550);
  await nextGoal();
  for (const theme of ["light", "dark"]) {
    await view().locator(`body.vscode-${theme}`).waitFor();
    for (const [suffix, size] of [["-narrow", 700], ["", width]]) {
      await page.setViewportSize({ width: size, height: 600 });
      await sleep(3000);
      await page.screenshot({ path: `${SCREENSHOTS}/vscode-${theme}${suffix}.png` });
    }
    await command("Toggle between Light/Dark Themes");
  }
}

try {
  await page.goto(`${address}/?folder=${process.cwd()}`);
  await page.locator(".explorer-item").first().waitFor();
  const chosen = Object.entries(tests).filter(([name]) => name.includes(ONLY));
  for (const [name, test] of chosen) {
    await test();
    console.log(`${name}: ok`);
  }
  if (SCREENSHOTS) await takeScreenshots();
  console.log(`vscode: ${chosen.length} passed, 0 failed`);
} catch (failure) {
  console.error(failure, await page.locator(".monaco-workbench").innerText());
  console.error(await view().locator("main").innerText({ timeout: 1000 }).catch(() => "No goal view"));
  if (SCREENSHOTS) await page.screenshot({ path: `${SCREENSHOTS}/failure.png` });
  process.exitCode = 1;
}
await browser.close();
process.exit();

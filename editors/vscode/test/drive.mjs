// Installs the built extension into code-server on the loopback address, and works on holes through Chromium.
// Run it through tests/editors/run, which sets up its environment.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "playwright-core";

const { HOME, LACUNA_TOOLS, PATH, REPOSITORY, SCREENSHOTS, STORIES, SYSTEM_PATH } = process.env;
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
  };
  mkdirSync(`${HOME}/data/User`, { recursive: true });
  writeFileSync(`${HOME}/data/User/settings.json`, JSON.stringify(settings));
}

async function eventually(what, holds, seconds = 45) {
  const deadline = Date.now() + 1000 * seconds;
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

const chord = async (key) => {
  await page.keyboard.press("Control+c");
  await page.keyboard.press(`Control+${key}`);
};
const hasLine = (file, line) => eventually(line, () => readFileSync(file, "utf8").split("\n").includes(line));
const view = () => page.frameLocator("iframe.webview").frameLocator("#active-frame");
const viewShows = (selector, text) =>
  eventually(`${text} in the goal view`, async () => (await view().locator(selector).allInnerTexts()).includes(text));

async function open(file) {
  const row = page.locator(".quick-input-list .monaco-list-row", { hasText: file }).first();
  await eventually(file, async () => {
    await page.keyboard.press("Escape");
    await page.keyboard.press("Control+p");
    await page.locator(".quick-input-box input").fill(`${process.cwd()}/${file}`, { timeout: 3000 });
    await row.click({ timeout: 5000 });
    return true;
  });
  await page.locator(`.monaco-editor[data-uri$="${file}"] .squiggly-info`).first().waitFor({ state: "attached" });
}

async function nextGoal() {
  const place = () => page.locator('[id="status.editor.selection"]').innerText();
  const before = await place();
  await eventually("the next goal", async () => {
    await chord("f");
    await eventually("a move", async () => (await place()) !== before, 10);
    return true;
  });
}

const tests = {
  async "a hole in each language"() {
    for (const story of JSON.parse(readFileSync(STORIES, "utf8"))) {
      await open(story.file);
      assert.match(await page.locator('[id="status.editor.mode"]').innerText(), new RegExp(story.language));
      await nextGoal();
      await viewShows(".goal", story.goal);
      await chord("Space");
      await hasLine(story.file, story.given);
      await viewShows("p", "No goals. Write ? in place of an expression to see one.");
    }
  },

  async "letters outside the basic plane"() {
    await open("Unicode.agda");
    await nextGoal();
    await viewShows(".goal", "𝔹");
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
    await viewShows(".goal", "<b>T</b>");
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
  await nextGoal();
  for (const theme of ["light", "dark"]) {
    await view().locator(`body.vscode-${theme}`).waitFor();
    await sleep(3000);
    await page.screenshot({ path: `${SCREENSHOTS}/vscode-${theme}.png` });
    await command("Toggle between Light/Dark Themes");
  }
}

try {
  await page.goto(`${address}/?folder=${process.cwd()}`);
  await page.locator(".explorer-item").first().waitFor();
  for (const [name, test] of Object.entries(tests)) {
    await test();
    console.log(`${name}: ok`);
  }
  if (SCREENSHOTS) await takeScreenshots();
  console.log(`vscode: ${Object.keys(tests).length} passed, 0 failed`);
} catch (failure) {
  console.error(failure, await page.locator(".monaco-workbench").innerText());
  if (SCREENSHOTS) await page.screenshot({ path: `${SCREENSHOTS}/failure.png` });
  process.exitCode = 1;
}
await browser.close();
process.exit();

// The dashboard and the report in a real browser. `.ci/browser` runs this.
"use strict";

const assert = require("node:assert/strict");
const { execFileSync, spawn, spawnSync } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { createInterface } = require("node:readline");
const { after, before, test } = require("node:test");
const { pathToFileURL } = require("node:url");
const { chromium } = require("playwright-core");

const { CHROMIUM, SCREENSHOTS, TWINS } = process.env;
const MARKUP = "</script><img src=x onerror=alert(1)>";
const SPLIT = { partitions: [["node0", "node1", "node2"], ["twin0", "twin1", "node3"]] };
const AMNESIA = {
  protocol: "hotstuff-view",
  nodes: 4,
  twins: ["node0", "node1"],
  views: [{ leader: "node2", ...SPLIT }, { leader: "node3", ...SPLIT }],
};
const WITH_MARKUP = { ...AMNESIA, description: `<b>bold</b> ${MARKUP}`, inputs: { node2: MARKUP } };

let browser, scratch;

before(async () => {
  scratch = fs.mkdtempSync(path.join(os.tmpdir(), "twins-browser-"));
  const args = ["--disable-gpu", "--disable-quic", "--no-proxy-server"];
  browser = await chromium.launch({ executablePath: CHROMIUM, args });
});

after(async () => {
  await browser?.close();
  fs.rmSync(scratch, { recursive: true });
});

/** Writes the folder of a run. `spec` is a shipped spec's name, or a spec itself. */
function run(spec) {
  const folder = fs.mkdtempSync(path.join(scratch, "run-"));
  const name = typeof spec === "string" ? `${path.basename(spec)}.yaml` : "attack.json";
  const shipped = () => fs.readFileSync(path.join(__dirname, "../../twins-specs", `${spec}.yaml`));
  fs.writeFileSync(path.join(folder, name), typeof spec === "string" ? shipped() : JSON.stringify(spec));
  const lines = execFileSync(TWINS, ["run", name, "--out", "out", "--json"], { cwd: folder, encoding: "utf8" });
  assert.ok(JSON.parse(lines.split("\n")[0]).passed);
  const [first] = fs.readdirSync(path.join(folder, "out"));
  return { spec: path.join(folder, name), out: path.join(folder, "out", first) };
}

/** Starts a command that stays up until the test ends, and gives the URL that it prints. */
async function start(t, cwd, ...args) {
  const child = spawn(TWINS, args, { cwd, stdio: ["ignore", "pipe", "ignore"] });
  const exited = once(child, "exit");
  const stop = () => (child.kill(), exited);
  t.after(stop);
  const [line] = await Promise.race([once(createInterface(child.stdout), "line"), exited]);
  return { url: /http:\S+/.exec(line)[0], stop };
}

/** The test fails if the page throws, opens a dialog, or asks for anything but its own files. */
async function open(t, url) {
  const page = await browser.newPage({ viewport: { width: 1200, height: 800 } });
  const problems = [];
  page.setDefaultTimeout(120_000);
  // Closing it spares the test its wait for what a broken script will never draw.
  page.on("pageerror", (error) => (problems.push(error.stack), page.close()));
  page.on("dialog", (dialog) => (problems.push("a dialog opened"), dialog.dismiss()));
  page.on("console", (message) => /Content.Security|attribute/.test(message.text()) && problems.push(message.text()));
  page.on("request", (request) => request.url().startsWith(url) || problems.push(request.url()));
  t.after(async () => {
    await page.close();
    assert.deepEqual(problems, []);
  });
  await page.goto(url);
  return page;
}

const openReport = (t, spec) => open(t, pathToFileURL(path.join(run(spec).out, "report.html")).href);
const texts = (page, selector) => page.locator(selector).allTextContents();
const count = (page, selector) => page.locator(selector).count();
const appears = (page, selector, hasText) => page.locator(selector, { hasText }).first().waitFor();

/** Checks that the page follows the system's colour scheme, and fits its window. */
async function inBothSchemes(page, name) {
  for (const colorScheme of ["dark", "light"]) {
    await page.emulateMedia({ colorScheme });
    const [ink, ground, overflow] = await page.evaluate(() => {
      const { color, backgroundColor } = getComputedStyle(document.body);
      const root = document.documentElement;
      return [...[color, backgroundColor].map((rgb) => Number(/\d+/.exec(rgb)[0])), root.scrollWidth > root.clientWidth];
    });
    assert.ok(colorScheme === "dark" ? ink > ground + 128 : ground > ink + 128, colorScheme);
    assert.equal(overflow, false);
    if (SCREENSHOTS) await page.screenshot({ path: path.join(SCREENSHOTS, `${name}.${colorScheme}.png`), fullPage: true });
  }
}

test("the dashboard shows a fork as it comes to light, without a reload", async (t) => {
  const { out } = run("librabft/fork-across-rounds");
  const node2 = await start(t, out, "serve", "node2.sqlite");
  const node3 = await start(t, out, "serve", "node3.sqlite");
  await node3.stop();
  const watch = await start(t, out, "watch", "--committee", "committee.json", "--interval", "100ms", node2.url, node3.url);
  const page = await open(t, watch.url);
  await appears(page, "#verdict", "No fork seen; 1 of 2");
  await appears(page, "#endpoints", "! down");
  assert.equal(await count(page, ".validator.bad"), 0);
  await inBothSchemes(page, "dashboard-calm");

  await start(t, out, "serve", "node3.sqlite", "--listen", node3.url);
  await appears(page, "#verdict", "Fork; culprits: node0, node1");
  await page.getByRole("link", { name: "proof.json" }).focus();
  await page.locator("#endpoints .badge.warn").waitFor({ state: "detached" });
  assert.deepEqual(await texts(page, ".validator.bad"), ["node0✕ culprit", "node1✕ culprit"]);
  const keys = JSON.parse(fs.readFileSync(path.join(out, "committee.json"))).nodes.map((node) => node.public_key);
  assert.deepEqual(await texts(page, ".keys code"), keys.slice(0, 2));
  assert.ok((await count(page, "#conflicts .block")) >= 2 && (await count(page, "#culprits .exhibit")) >= 2);
  await appears(page, "#log", "conflicts with");
  await appears(page, "#links a", "proof.json");
  await inBothSchemes(page, "dashboard");

  await watch.stop();
  await appears(page, "#live", "out of date");
  await appears(page, "#verdict.bad", "Fork; culprits: node0, node1");
  assert.deepEqual(await texts(page, ":focus"), ["proof.json"]);
});

test("the dashboard no longer knows once its watcher is gone, and knows again when it is back", async (t) => {
  const { out } = run({ protocol: "hotstuff-view", nodes: 4, views: [{}] });
  const args = ["watch", "--committee", "committee.json", (await start(t, out, "serve", "node0.sqlite")).url];
  const watch = await start(t, out, ...args);
  const page = await open(t, watch.url);
  await appears(page, "#verdict.good", "No fork seen");
  await watch.stop();
  await appears(page, "#verdict.warn", "no longer knows");
  assert.match(await page.title(), /no longer knows/);
  assert.equal(await count(page, "#validators .good, #endpoints .good, #live .good"), 0);
  await inBothSchemes(page, "dashboard-gone");
  await start(t, out, ...args, "--listen", watch.url);
  await appears(page, "#verdict.good", "No fork seen");
});

test("the report gives the quorum of the height that forked", async (t) => {
  const twins = ["node4", "node5", "node6"];
  const weights = (weight) => Object.fromEntries(twins.map((node) => [node, weight]));
  const partitions = [["node0", "node2", ...twins], ["node1", "node3", "twin4", "twin5", "twin6"]];
  const growth = { twins, weights: weights(0), epochs: [{ height: 3, weights: weights(1) }] };
  const page = await openReport(t, { protocol: "malachite", nodes: 7, ...growth, latency: 10, view_ticks: 72, views: [{}, { partitions, repeat: 4 }] });
  assert.match(await page.innerText("#validators p"), /^Validators at height \d+: node0..node6 of weight 1; t = 2, f = 3, quorum 5$/);
  await page.selectOption("#height", "1");
  assert.equal((await texts(page, "#view-1 .lane")).filter((lane) => lane.includes("no validator")).length, 6);
  await inBothSchemes(page, "report-growth");
});

test("the demo's dashboard shows markup in a value as text", async (t) => {
  const demo = await start(t, scratch, "demo", run(WITH_MARKUP).spec, "--pace", "200ms");
  const page = await open(t, demo.url);
  await appears(page, "#verdict", "culprits: node0, node1");
  // Once from the polled state, and once from the state inside the page.
  for (const step of [() => {}, () => page.reload()]) {
    await step();
    for (const panel of ["#conflicts", "#culprits", "#endpoints", "#log"]) await appears(page, panel, MARKUP);
    assert.equal(await count(page, "img"), 0);
  }
  await page.getByRole("link", { name: "report.html" }).click();
  await appears(page, "#proofs", "stale-vote");
});

test("the dashboard holds a hundred nodes", async (t) => {
  const spec = path.join(__dirname, "../../twins-specs/sizes/hundred-nodes.yaml");
  const page = await open(t, (await start(t, scratch, "demo", spec, "--pace", "0")).url);
  await appears(page, "#verdict", "culprits: node0..node33");
  assert.deepEqual([await count(page, ".validator"), await count(page, ".validator.bad")], [100, 34]);
  await inBothSchemes(page, "dashboard-hundred");
});

test("the report names the culprits, marks the proof's messages, and filters", async (t) => {
  const page = await openReport(t, AMNESIA);
  await appears(page, "#verdict", "Culprits: node0, node1");
  assert.equal(await count(page, "#view-1 .lane"), 6);
  for (const fate of ["delivered", "cut", "carries"]) assert.ok((await count(page, `#view-1 .wire.${fate}`)) > 0, fate);
  await inBothSchemes(page, "report-four");

  await page.selectOption("#view", "2");
  assert.deepEqual(await texts(page, ".view h2"), ["View 2"]);
  await page.selectOption("#kind", "prepare-vote");
  assert.deepEqual(await texts(page, ".phase"), ["prepare-vote"]);
  await page.selectOption("#instance", { label: "twin1" });
  assert.deepEqual((await texts(page, ".view .wire title")).map((title) => title.split("\n")[0]), ["twin1 → node3"]);
  await appears(page, ".view td", "twin1");
  assert.equal(await count(page, ".view tbody tr"), 1);

  await page.click("#clear");
  await page.selectOption("#instance", { label: "node0" });
  assert.ok((await texts(page, ".view .wire title")).every((title) => title.includes("node0")));
  await page.click("#clear");
  await page.selectOption("#fate", "proof");
  assert.deepEqual(await texts(page, ".phase"), ["commit-qc ★1", "prepare-qc ★2"]);
  await page.selectOption("#fate", "lost");
  assert.equal(await count(page, ".view .wire.delivered"), 0);
});

test("the report shows markup in a value or a description as text", async (t) => {
  const page = await openReport(t, WITH_MARKUP);
  assert.deepEqual(await texts(page, "#description"), [WITH_MARKUP.description]);
  await page.selectOption("#view", "1");
  for (const panel of ["#proofs", ".view td"]) await appears(page, panel, MARKUP);
  assert.equal(await count(page, "img, #description b"), 0);
});

test("the report of an attack that does not fork says where the quorum fell short", async (t) => {
  const drop = [{ kind: "commit-vote", from: ["twin1"] }];
  const page = await openReport(t, { ...AMNESIA, views: [AMNESIA.views[0], { ...AMNESIA.views[1], drop }] });
  await appears(page, "#verdict", "No fork");
  await appears(page, "#shortfalls", "View 2, commit-vote: node3 had 2 of the 3 needed");
  await appears(page, "#shortfalls", "missing node1: dropped by rule");
  assert.deepEqual(await texts(page, "#view-2 .pill.short text"), ["2 of 3"]);
  assert.equal(await count(page, "#view-2 .wire.dropped"), 1);
  await inBothSchemes(page, "report-no-fork");
});

test("the report of a chained protocol has the block tree", async (t) => {
  const page = await openReport(t, "librabft/fork-across-rounds");
  assert.ok((await count(page, ".tree .block.bad")) >= 2);
  const places = await page.locator(".tree .block").evaluateAll((all) => all.map((one) => one.getAttribute("transform")));
  assert.equal(new Set(places).size, places.length, "two blocks overlap");
  await inBothSchemes(page, "report");
});

test("the report of a chain opens at its conflict, and draws a round in the order of time", async (t) => {
  const page = await openReport(t, "malachite/epoch-fork");
  await appears(page, "#verdict", 'Fork at height 3: node0, node2 output "node4", but node1, node3 output "twin4"');
  assert.deepEqual(await texts(page, "#chains thead th"), ["Height", "node0, node2", "node1, node3"]);
  assert.deepEqual(await texts(page, "#chains .focus > *"), ["3 new validators", "✕ “node4” ", "✕ “twin4” "]);
  assert.equal(await page.inputValue("#height"), "3");
  assert.ok((await texts(page, ".phase")).every((heading) => heading.includes("height 3")));
  await inBothSchemes(page, "report-chain");

  await page.locator("#chains a", { hasText: "1" }).click();
  const kinds = (await texts(page, "#view-1 .phase")).map((heading) => heading.split("height")[0]);
  assert.deepEqual(kinds.slice(0, 4), ["proposal", "prevote", "prevote", "precommit"]);
  assert.ok(!(await texts(page, ".view")).join().includes("leader"));
});

test("the report of a stall opens at the height that a node lacks", async (t) => {
  const views = [{ repeat: 20 }, { partitions: [["node0", "node1", "node2"]], repeat: 3 }];
  const stall = { views, heal: { views: 1, heights: 5 }, expect: { violations: ["liveness"] } };
  const page = await openReport(t, { protocol: "malachite", nodes: 4, latency: 10, view_ticks: 62, ...stall });
  await appears(page, "#verdict > strong", "Stall: ");
  await appears(page, "#verdict", "state of node3: height");
  assert.doesNotMatch(await page.innerText("#verdict"), /waiting.*height 41/);
  const lacking = await page.inputValue("#height");
  assert.ok(Number(lacking) > 40, lacking);
  assert.ok((await texts(page, "#chains .focus > *")).includes("no output"));
  await inBothSchemes(page, "report-stall");
  await page.click("#clear");
  assert.equal(await count(page, "#view-1"), 0);
  while (await count(page, "#earlier")) await page.click("#earlier");
  assert.equal(await count(page, "#view-1"), 1);
});

test("the dashboard convicts in a later epoch", async (t) => {
  const spec = path.join(scratch, "epochs.yaml");
  const shipped = fs.readFileSync(path.join(__dirname, "../../twins-specs/malachite/epoch-fork.yaml"), "utf8");
  fs.writeFileSync(spec, shipped.replace(/^protocol: .*/m, "protocol: malachite"));
  const page = await open(t, (await start(t, scratch, "demo", spec, "--pace", "0")).url);
  await appears(page, "#verdict", "culprits: node4, node5");
  await appears(page, "#epoch", "from height 3");
  await appears(page, "#committee", "malachite, 4 validators");
  await appears(page, "#conflicts .block", "height 3");
  assert.doesNotMatch(await page.innerText("#conflicts"), /view/);
  assert.equal(await page.locator(".validator", { hasText: /no\svalidator/ }).count(), 2);
  assert.ok((await texts(page, ".validator.bad")).every((tile) => /weight\s1/.test(tile)));
  await inBothSchemes(page, "dashboard-epochs");
});

test("the report folds a hundred nodes into a few lanes, and pages through many views", async (t) => {
  const page = await openReport(t, "sizes/hundred-nodes");
  const folded = await count(page, "#view-1 .lane");
  assert.ok(folded < 10, `${folded} lanes`);
  const ends = await page.locator("#view-1 .lane").evaluateAll((all) => all.map((one) => one.getBBox().x + one.getBBox().width - LABELS));
  assert.ok(Math.max(...ends) <= 0, "a label runs into the arrows");
  await inBothSchemes(page, "report-hundred");
  await page.selectOption("#instance", { label: "node50" });
  assert.equal(await count(page, "#view-1 .lane"), folded + 1);
  await page.uncheck("#fold");
  assert.equal(await count(page, "#view-1 .lane"), 134);

  const long = await openReport(t, { protocol: "pbft-pk", nodes: 4, views: [{ repeat: 20 }] });
  assert.equal(await count(long, ".view"), 12);
  await long.click("#more");
  assert.equal(await count(long, ".view"), 20);
  assert.deepEqual(await texts(long, ":focus h2"), ["View 13"]);
});

test("the report of a DAG draws its units, and speaks of no leader or quorum", async (t) => {
  const [spec, out] = ["dag.json", "dag"].map((name) => path.join(scratch, name));
  fs.writeFileSync(spec, JSON.stringify({ protocol: "dag", nodes: 4, twins: ["node0"], views: [{ repeat: 3 }] }));
  execFileSync(TWINS, ["run", spec, "--engine", "python3 dag.py unfair", "--out", out], { cwd: path.join(__dirname, "../fixtures/engines") });
  const page = await open(t, pathToFileURL(path.join(out, "dag.dag/report.html")).href);
  await inBothSchemes(page, "report-dag");

  assert.deepEqual(await Promise.all([".unit", ".unit.bad", ".unit.ordered"].map((sort) => count(page, `#dag ${sort}`))), [15, 6, 6]);
  assert.ok((await texts(page, "#dag .unit title")).includes("node1/2\nround 2, sent by node1\nordered by node1, node2, node3"));
  assert.doesNotMatch(await page.innerText("body"), /leader|quorum/i);
});

test("the report shows every kind of fault, the engine's labels, and what the engine reported", async (t) => {
  const out = path.join(scratch, "eventful");
  const args = ["run", "eventful.yaml", "--engine", "python3 eventful.py", "--out", out];
  assert.equal(spawnSync(TWINS, args, { cwd: path.join(__dirname, "../fixtures") }).status, 1);
  const page = await open(t, pathToFileURL(path.join(out, "eventful.eventful/report.html")).href);
  await inBothSchemes(page, "report-faults");

  const routes = async (style) => (await texts(page, `#view-1 .wire.${style} title`)).map((title) => title.split("\n")[0]);
  const expected = { delayed: "node1 → node2", late: "node1 → node2", copy: "node2 → node3", rewritten: "node0 → node3", forged: "node0 → node3" };
  for (const [style, route] of Object.entries(expected)) assert.deepEqual(await routes(style), [route], style);
  const signs = { restart: "node1 crashes after its vote", misled: "twin0 is told", silenced: "twin0, which", invariant: "heard-once", accusation: "node3 accuses node0" };
  for (const [what, words] of Object.entries(signs)) {
    assert.ok((await texts(page, `#view-1 .sign.${what} title`)).some((title) => title.includes(words)), what);
    await appears(page, "#view-1 .reason", words);
  }
  await appears(page, "#view-2 header", "healed, faulty nodes active");
  await appears(page, "#claims", "node0 by node3: it voted <img");
  assert.equal(await count(page, "img"), 0);

  await page.selectOption("#height", "2");
  assert.deepEqual(await texts(page, "#view-1 .phase"), ["voteheight 2, round 0tick 10"]);
  await page.click("#clear");
  await page.selectOption("#view", "1");
  await appears(page, ".view td", "node1 persists a record");
  await page.selectOption("#fate", "unusual");
  assert.equal(await count(page, ".phase"), 3);
});

const TIMED = { protocol: "malachite", nodes: 4, latency: 10, view_ticks: 62 };

test("a link shows its target whatever the filters, which live in the URL", async (t) => {
  const page = await openReport(t, "malachite/chain-fork");
  const height = await page.inputValue("#height");
  await page.click("#verdict a");
  assert.equal(await page.inputValue("#height"), "");
  assert.ok((await count(page, ".view .output")) > 0);
  const [bar, view] = await Promise.all(["#controls", ".view"].map((one) => page.locator(one).boundingBox()));
  assert.ok(bar.y + bar.height <= view.y, "the bar hides the view");

  await page.selectOption("#kind", "prevote");
  assert.match(page.url(), /#view=\d+&kind=prevote$/);
  await page.reload();
  assert.equal(await page.inputValue("#kind"), "prevote");
  await page.goBack();
  await page.goBack();
  await page.waitForFunction((height) => control("height").value === height, height);
  await page.goto(`${page.url()}#view-1`);
  await appears(page, "#view-1 .phase", "height 1");
});

test("on a phone the events are readable, and the diagrams follow the width", async (t) => {
  const page = await openReport(t, { ...TIMED, views: [{ drop: [{ kind: "precommit", from: ["node0", "node1"] }] }] });
  await appears(page, "#verdict", "node0, node1, node2, node3 had 2 of the 3 needed");
  const wide = Number(await page.getAttribute(".lanes", "width"));
  await page.click(".view summary:has-text('in order')");
  await page.setViewportSize({ width: 390, height: 800 });
  await page.waitForFunction((wide) => document.querySelector(".lanes").getAttribute("width") < wide, wide);
  const split = await page.locator(".view td").evaluateAll((cells) => cells.flatMap((cell) => [...cell.childNodes]).flatMap((node) =>
    [...(node.data ?? "").matchAll(/\w+/g)].filter(({ 0: word, index }) => {
      const range = new Range();
      range.setStart(node, index);
      range.setEnd(node, index + word.length);
      return range.getClientRects().length > 1 || range.getBoundingClientRect().right > innerWidth;
    }).map(String)));
  assert.ok((await count(page, ".view td")) > 50);
  assert.deepEqual(split, []);
  assert.doesNotMatch(await page.innerText("#verdict"), /expects/);
  await inBothSchemes(page, "report-phone");
});

test("the report opens at the fork, and shows how two long values differ", async (t) => {
  const inputs = Object.fromEntries([["node2", "alice"], ["node3", "bob"]].map(([node, to]) => [node, `transfer 100 coins from the treasury of the chain to ${to}`]));
  const chain = await openReport(t, { ...TIMED, twins: AMNESIA.twins, inputs, views: [{}, { ...SPLIT, repeat: 2 }] });
  assert.deepEqual((await texts(chain, "#chains .focus td")).map((cell) => /alice|bob/.exec(cell)?.[0]), ["alice", "bob"]);
  await inBothSchemes(chain, "report-values");

  const tree = await openReport(t, { ...AMNESIA, protocol: "librabft", views: [{ leader: "node2", repeat: 60 }, { leader: "node0", ...SPLIT, repeat: 8 }] });
  const { x } = await tree.locator(".tree .block.bad").first().boundingBox();
  assert.ok(x > 0 && x < 1200, `the fork is at ${x}`);
});

test("a broken rule opens at its ballot, with what the replica had heard", async (t) => {
  const out = fs.mkdtempSync(path.join(scratch, "breach-"));
  const twins = (...args) => spawnSync(TWINS, [...args, "--out", out], { encoding: "utf8" });
  const flaw = ["--protocol", "malachite", "--mutation", "small-quorum", "--twins", "0", "--nodes", "4", "--sample", "2000", "--json"];
  const found = (...args) => JSON.parse(twins(...args, ...flaw).stdout).findings[0];
  twins("run", found("hunt"));
  const folder = fs.readdirSync(out).find((name) => name.endsWith(".malachite"));
  const pages = { breach: path.join(out, folder, "report.html"), difference: found("diff", "--against", TWINS).replace(/yaml$/, "html") };
  for (const [name, file] of Object.entries(pages)) {
    const page = await open(t, pathToFileURL(file).href);
    assert.equal(await count(page, "#moment tr.cast"), 1, name);
    assert.ok((await count(page, ".view:first-child .wire.cast, .view:nth-child(2) .wire.cast")) > 0 && (await count(page, ".view .wire.heard")) > 0, name);
    await inBothSchemes(page, `report-${name}`);
  }
});

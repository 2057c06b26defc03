
const FINDINGS = { unknown: ["warn", "?"], "no-fork": ["good", "✓"], disputed: ["warn", "?"], fork: ["bad", "✕"] };
const TOPICS = { fault: "warn", conflict: "bad", proof: "mark", endpoint: "good" };

function health(state) {
  if (state === "ok") return ["good", "✓ ok"];
  return state === "waiting" ? ["plain", "… waiting"] : ["warn", `! ${state.replace("-", " ")}`];
}

function drawValidators({ validators, endpoints, epoch }) {
  fill("epoch", epoch && `from height ${epoch}`);
  const weighted = validators.some(({ weight }) => weight !== "1");
  // A name is only an endpoint's claim, so a faulty one must not mask one that is in order.
  const claimed = new Map();
  for (const { witness, state } of endpoints) {
    if (claimed.get(witness) !== "ok") claimed.set(witness, state);
  }
  const tile = ({ name, weight, culprit }) => {
    const watched = claimed.has(name) ? health(claimed.get(name)) : ["plain", "not polled"];
    const [tone, state] = culprit ? ["bad", "✕ culprit"] : watched;
    return el("div", { class: `validator ${tone}` },
      el("strong", {}, name), weighted && soft(` weight\u00a0${weight}`),
      el("div", { class: "state" }, tone === "warn" ? state.replace("!", "! endpoint") : state));
  };
  fill("validators", validators.map(tile)).classList.toggle("many", validators.length > 24);
}

function block({ view, value, height, block: id }, conflicting) {
  return el("div", { class: conflicting ? "block bad" : "block", title: id ? `${id}\n${value}` : value },
    conflicting && el("b", {}, "✕ "), el("strong", {}, `“${cut(value, 60)}”`), " ",
    soft(id ? [el("code", {}, id.slice(0, 8)), ` round ${view}, height ${height}`] : height > 0 ? `height ${height}` : `view ${view}`));
}

function drawEndpoints({ endpoints, conflicts }) {
  const split = new Set(conflicts.map(({ height }) => height));
  const row = ({ url, witness, state, detail, latest_round, latest }) =>
    el("tr", {},
      el("td", { class: "nowrap" }, el("strong", {}, witness ?? "unknown"), " ", el("code", { class: "soft" }, url)),
      el("td", {}, badge(...health(state))),
      el("td", { class: "nowrap" }, latest_round ?? "–"),
      el("td", {}, detail !== null && el("p", {}, detail),
        el("div", { class: "chain" }, latest.map((output) => block(output, split.has(output.height)))),
        latest.length === 0 && detail === null && soft("no output yet")));
  const troubleFirst = [...endpoints].sort((a, b) => (b.detail !== null) - (a.detail !== null));
  fill("endpoints", table(["Endpoint", "State", "Round", "Latest blocks, oldest first"], troubleFirst.map(row)));
}

function drawConflicts({ conflicts, endpoints }) {
  const branch = ({ output, certified, endpoints: tellers }) =>
    el("div", { class: "block bad" },
      el("strong", {}, `“${output.value}”`),
      el("div", {}, output.block ? [el("code", {}, output.block.slice(0, 8)), `, round ${output.view}`] : `view ${output.view}`),
      el("div", { class: "soft" }, `from ${ranges(tellers.map((index) => endpoints[index].witness ?? endpoints[index].url))}`),
      el("div", { class: "soft" }, certified ? "certificate verified" : "an unsigned claim"));
  const conflict = ({ height, branches }) =>
    el("div", { class: "conflict" },
      el("p", {}, height > 0 || branches[0].output.block
        ? `${branches.length} different blocks at height ${height}`
        : `${branches.length} different decisions, where there may be only one`),
      el("div", { class: "branches" }, branches.map(branch)));
  fill("conflicts", conflicts.length > 0 ? conflicts.map(conflict) : soft("None seen."));
}

function drawCulprits({ finding, validators, convictions }) {
  if (convictions.length === 0) {
    const why = finding === "fork" ? "No evidence at hand proves who is to blame." : "Only a verified proof names a culprit.";
    fill("culprits", soft(`Nobody. ${why}`));
    return;
  }
  const row = ({ name, key }) =>
    el("tr", {}, el("td", { class: "nowrap" }, el("strong", {}, name)), el("td", {}, el("code", {}, key ?? "an ideal key")));
  const signature = (exhibit) => ["; signature ", el("code", { title: exhibit.signature }, cut(exhibit.signature, 17))];
  fill("culprits", proofs(convictions, signature),
    el("div", { class: "keys" }, table(["Culprit", "Public key"], validators.filter((one) => one.culprit).map(row))));
}

function drawLog({ log }) {
  const line = ({ time, topic, text }) =>
    el("div", { class: TOPICS[topic] ?? "plain" },
      soft(new Date(time).toTimeString().slice(0, 8)), el("b", {}, topic), el("span", {}, text));
  fill("log", log.length > 0 ? log.map(line).reverse() : soft("Nothing yet."));
}

function draw(state) {
  const [tone, sign] = FINDINGS[state.finding];
  const files = [...(state.convictions.length > 0 ? ["proof.json"] : []), ...state.attachments];
  document.title = `${sign} ${state.headline} · twins watch`;
  fill("committee", `${state.protocol}, ${count(state.validators.length, "validator")}, committee `,
    el("code", { title: state.committee }, state.committee.slice(0, 16)));
  fill("links", files.map((name) => el("a", { href: name, download: name.endsWith(".json") ? name : null }, name)));
  fill("verdict", el("strong", {}, `${sign} ${capital(state.headline)}`)).className = `banner ${tone}`;
  for (const panel of [drawValidators, drawEndpoints, drawConflicts, drawCulprits, drawLog]) panel(state);
}

/** Redraws only on news, so that a reader's selection survives. */
async function follow(drawn) {
  let text = drawn;
  try {
    const response = await fetch("state.json", { signal: AbortSignal.timeout(5000) });
    text = await response.text();
    if (text !== drawn) draw(JSON.parse(text));
    fill("live", badge("good", "● live"));
  } catch {
    fill("live", badge("bad", "○ the watcher does not answer; this page is out of date"));
  }
  setTimeout(follow, 500, text);
}

draw(DATA);
follow(null);

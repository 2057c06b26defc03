
const FINDINGS = { unknown: ["warn", "?"], "no-fork": ["good", "✓"], disputed: ["warn", "?"], fork: ["bad", "✕"] };
const TOPICS = { fault: "warn", conflict: "bad", proof: "mark", endpoint: "good" };

function health(state) {
  if (state === "ok") return ["good", "✓ ok"];
  if (state === "unknown") return ["plain", "? unknown"];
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
      el("strong", {}, name), weighted && soft(weight === "0" ? " no\u00a0validator" : ` weight\u00a0${weight}`),
      el("div", { class: "state" }, tone === "warn" ? state.replace("!", "! endpoint") : state));
  };
  fill("validators", validators.map(tile)).classList.toggle("many", validators.length > 24);
}

/** In a log without blocks, the view of an output is its round within its height, and says little. */
const isLog = ({ endpoints }) => endpoints.some(({ latest }) => latest.some(({ height, block }) => height > 0 && !block));

function place({ view, height, block: id }, inLog) {
  if (id) return [el("code", {}, id.slice(0, 8)), ` round ${view}, height ${height}`];
  return inLog || height > 0 ? `height ${height}` : `view ${view}`;
}

/** `rivals` are the values in conflict at its height, if any are. */
function block(output, inLog, rivals) {
  const { value, block: id } = output;
  return el("div", { class: rivals ? "block bad" : "block", title: id ? `${id}\n${value}` : value },
    rivals && el("b", {}, "✕ "), el("strong", {}, `“${cutApart(value, 60, rivals ?? [])}”`), " ",
    soft(place(output, inLog)));
}

function drawEndpoints({ endpoints, conflicts }) {
  const inLog = isLog({ endpoints });
  const split = new Map(conflicts.map(({ height, branches }) => [height, branches.map(({ output }) => output.value)]));
  const row = ({ url, witness, state, detail, latest_round, latest }) =>
    el("tr", {},
      el("td", { class: "nowrap" }, el("strong", {}, witness ?? "unknown"), " ", el("code", { class: "soft" }, url)),
      el("td", {}, badge(...health(state))),
      el("td", { class: "nowrap" }, (inLog ? latest.at(-1)?.height : latest_round) ?? "–"),
      el("td", {}, detail !== null && el("p", {}, detail),
        el("div", { class: "chain" }, latest.map((output) => block(output, inLog, split.get(output.height)))),
        latest.length === 0 && detail === null && soft("no output yet")));
  const troubleFirst = [...endpoints].sort((a, b) => (b.detail !== null) - (a.detail !== null));
  fill("endpoints", table(["Endpoint", "State", inLog ? "Height" : "Round", "Latest blocks, oldest first"], troubleFirst.map(row)));
}

function drawConflicts({ conflicts, endpoints, outdated }) {
  const inLog = isLog({ endpoints });
  const branch = ({ output, certified, endpoints: tellers }) =>
    el("div", { class: "block bad" },
      el("strong", {}, `“${output.value}”`),
      el("div", {}, place(output, inLog)),
      el("div", { class: "soft" }, `from ${ranges(tellers.map((index) => endpoints[index].witness ?? endpoints[index].url))}`),
      el("div", { class: "soft" }, certified ? "certificate verified" : "an unsigned claim"));
  const conflict = ({ height, branches }) =>
    el("div", { class: "conflict" },
      el("p", {}, inLog || height > 0 || branches[0].output.block
        ? `${branches.length} different blocks at height ${height}`
        : `${branches.length} different decisions, where there may be only one`),
      el("div", { class: "branches" }, branches.map(branch)));
  fill("conflicts", conflicts.length > 0 ? conflicts.map(conflict) : soft(outdated ? "None seen while the watcher answered." : "None seen."));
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
  fill("committee", `${state.protocol}, ${count(state.validators.filter(({ weight }) => weight !== "0").length, "validator")}, committee `,
    el("code", { title: state.committee }, state.committee.slice(0, 16)));
  // A link that is made anew would lose the keyboard's focus, so it is given back.
  const focused = document.activeElement.id;
  fill("links", files.map((name) => el("a", { id: name, href: name, download: name.endsWith(".json") ? name : null }, name)));
  document.getElementById(focused)?.focus({ preventScroll: true });
  fill("verdict", el("strong", {}, `${sign} ${capital(state.headline)}`)).className = `banner ${tone}`;
  for (const panel of [drawValidators, drawEndpoints, drawConflicts, drawCulprits, drawLog]) panel(state);
}

/** What is left of a state once its watcher is gone. A fork stays a fork, and nothing else is known. */
function withoutWatcher(state) {
  const endpoints = state.endpoints.map((one) => ({ ...one, state: one.state === "ok" ? "unknown" : one.state }));
  const verdict = { finding: "unknown", headline: "the watcher does not answer, so this page no longer knows whether there is a fork" };
  return { ...state, ...(state.finding === "fork" ? {} : verdict), endpoints, outdated: true };
}

/** Redraws only on news, so that a reader's selection survives. */
async function follow(drawn) {
  let state;
  try {
    const response = await fetch("state.json", { signal: AbortSignal.timeout(5000) });
    state = await response.json();
    // A proxy in front may answer for a watcher that is gone.
    if (!FINDINGS[state.finding]) throw new Error("no state");
    fill("live", badge("good", "● live"));
  } catch {
    state = withoutWatcher(drawn);
    fill("live", badge("bad", "○ the watcher does not answer; this page is out of date"));
  }
  setTimeout(follow, 500, state);
  if (JSON.stringify(state) !== JSON.stringify(drawn)) draw(state);
}

draw(DATA);
follow(DATA);

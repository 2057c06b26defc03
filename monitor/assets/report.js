
// The top of the page: the verdict, and the panels that explain it.

const BALLOTS_LISTED = 16;

function show(id, ...children) {
  fill(id, children).hidden = false;
}

/** What the engines themselves reported. None of it is proof, so none of it names a culprit. */
function drawClaims({ checks, accusations }) {
  const line = (label, view, ...words) => el("div", { class: "note" }, label, " ", viewLink(view), ": ", words);
  show("claims", el("h2", {}, "What the engine reported"),
    checks.map(({ by, view, name, detail }) =>
      line(badge("bad", "! own check fails"), view, el("strong", {}, name), ` at ${by}: ${detail}`)),
    accusations.map(({ node, honest, by, view, detail }) =>
      line(badge(honest ? "bad" : "mark", honest ? "⚑ honest node accused" : "⚑ accused"), view, el("strong", {}, node), ` by ${by}: ${detail}`)),
    accusations.length > 0 && el("p", { class: "soft" }, "An accusation is no proof, so it makes nobody a culprit."));
}

/** The ballots that the replica had heard or cast, each once with its senders, and then the one in question. */
function drawMoment({ at }) {
  const marked = DATA.views.flatMap(({ view, events }) => events.filter(({ part }) => part).map((message) => ({ ...message, during: view })));
  const ballots = [...group(marked, (one) => [one.part, one.kind, labelsOf(one) || one.view, one.text].join()).values()];
  ballots.sort(([a], [b]) => (a.part === "cast") - (b.part === "cast"));
  const row = (all) => {
    const [{ part, during, kind, text }] = all, labels = labelsOf(all[0]);
    return el("tr", { class: part === "cast" ? "cast" : null }, el("td", { class: "nowrap" }, viewLink(during)),
      el("td", {}, el("strong", {}, kind), labels && ` (${labels})`, ` ${text} `, part === "cast" && badge("bad", "! this ballot")),
      el("td", {}, namesOf(new Set(all.map(({ from }) => from)))));
  };
  const earlier = ballots.splice(0, ballots.length - BALLOTS_LISTED), list = (some) => table(["When", "What", "From"], some.map(row));
  show("moment", el("h2", {}, `What ${nameOf(at)} had heard and cast`),
    earlier.length > 0 && el("details", {}, el("summary", {}, `${earlier.length} earlier`), list(earlier)),
    ballots.length > 0 ? list(ballots) : soft("No ballot."));
}

/** Where weights differ or change: the validators of the height in question. The rest of the cast is a click away. */
function drawCast() {
  const { weights, quorum, tolerated, faulty } = epochAt(DATA.height), all = Object.entries(weights);
  if (DATA.epochs.length === 1 && all.every(([, weight]) => weight === "1")) return fill("cast", DATA.cast, DATA.has_quorums && `, quorum ${quorum}`);
  const validators = all.filter(([, weight]) => weight !== "0").sort(([a], [b]) => a.localeCompare(b, "en", { numeric: true }));
  const alike = [...group(validators, ([, weight]) => weight)].map(([weight, nodes]) => [el("strong", {}, ranges(nodes.map(([node]) => node))), ` of weight ${weight}; `]);
  fill("validators", el("p", {}, DATA.epochs.length > 1 ? `Validators at height ${DATA.height}: ` : "Validators: ", alike,
    `t = ${tolerated}, f = ${faulty}`, DATA.has_quorums && `, quorum ${quorum}`),
    el("details", {}, el("summary", {}, "All nodes"), DATA.cast.split("; ").map((line) => el("div", {}, line))));
}

function drawVerdict() {
  const { lead, moment, headline, fork, failures, violations, warnings } = DATA;
  const note = (tone, label) => (text) => el("div", { class: "note" }, badge(tone, label), " ", text);
  const isNews = (text) => !text.startsWith(lead.text) && !lead.text.startsWith(text);
  const surprising = failures.length + violations.length + DATA.breaches.length > 0 || moment;
  // A rule's name keeps its case.
  const words = moment?.text.startsWith(lead.text) ? lead.text : capital(lead.text);
  fill("verdict", el("strong", {}, `${fork ? "✕" : surprising ? "!" : "✓"} ${words}`), " ", lead.view && viewLink(lead.view, `See view ${lead.view}`),
    moment?.text.includes("\n") && el("div", { class: "note" }, moment.text.replace(/.*\n/, "")),
    isNews(headline) && el("p", {}, el("b", {}, capital(headline.replace(/^fork; /, "")))),
    DATA.has_expectations && failures.length === 0 && el("p", { class: "soft" }, "The run met all that the spec expects."),
    DATA.breaches.filter(({ name, detail }) => isNews(`${name}: ${detail}`)).map(({ name, detail, view }) => [`${name}: ${detail} `, viewLink(view)]).map(note("bad", "breach")),
    DATA.lapses.length > 0 && el("div", { class: "note" }, DATA.lapses.join("\n")),
    // The shortfalls behind a failure have a panel of their own.
    failures.map((text) => (text.startsWith("fork:") ? text.replace(/\n {2}(the first quorum|then:| {2}missing).*/g, "") : text)).map(note("bad", "failed")),
    violations.map(note("bad", "violation")), DATA.stall.length > 0 && el("div", { class: "note" }, DATA.stall.join("\n")), warnings.map(note("warn", "warning")),
  ).className = `banner ${fork ? "bad" : surprising ? "warn" : "good"}`;
}

function drawSummary() {
  const { title, description, fork, convictions, holders } = DATA;
  document.title = `${title} · twins`;
  fill("title", title);
  drawCast();
  fill("description", description);
  drawVerdict();
  if (DATA.moment) drawMoment(DATA.moment);
  if (DATA.chains) show("chains", drawChains(DATA.chains, DATA.focus, control("height").length > 1));
  if (convictions.length > 0) {
    show("proofs", el("h2", {}, "Proof"), proofs(convictions, (_, index) => holders[index] && `; held by ${holders[index]}`));
  }
  if (DATA.checks.length + DATA.accusations.length > 0) drawClaims(DATA);
  const shortfalls = DATA.views.flatMap(({ view, shortfalls }) => shortfalls.map((shortfall) => [view, shortfall]));
  if (!fork && !DATA.focus && shortfalls.length > 0) {
    show("shortfalls", el("h2", {}, "Where quorums fell short"),
      shortfalls.slice(0, SHORTFALLS_LISTED).map(([view, shortfall]) => shortfallNote(shortfall, [viewLink(view), ", "])),
      shortfalls.length > SHORTFALLS_LISTED && el("p", { class: "soft" }, `${shortfalls.length - SHORTFALLS_LISTED} more are marked in the views below.`));
  }
  if (DATA.blocks.shown.length > 0) show("blocks", drawBlocks(DATA.blocks));
  if (DATA.dag) show("dag", drawDag(DATA.dag));
  for (const panel of document.querySelectorAll("#blocks .scroll, #dag .scroll")) {
    const stalls = !fork && DATA.stall.length > 0;
    revealIn(panel, stalls ? ".good" : ".bad", stalls ? -1 : 0);
  }
}

placeByHeight();
drawControls();
drawSummary();
obeyUrl();
redrawOnResizing();
if (location.hash) showViews();

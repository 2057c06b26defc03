
const VIEWS_AT_ONCE = 12, SHORTFALLS_LISTED = 3, NOTES_LISTED = 8, MAX_ROWS = 2000, MANY_INSTANCES = 16;
const FILTERS = ["view", "kind", "instance", "tag", "height", "round", "fate"];
const STOPS = { dropped: ["bad", "✕"], delayed: ["warn", "‖"], rewritten: ["bad", "◇"], cut: ["plain", "⊣"] };
const control = (id) => document.getElementById(id);

function readFilter() {
  const [view, kind, instance, tag, height, round, fate] = FILTERS.map((id) => control(id).value || null);
  return { view: view && Number(view), kind, instance: instance && Number(instance), tag, height, round, fate, fold: control("fold").checked };
}

const picksMessages = ({ kind, tag, round, fate }) => [kind, tag, round, fate].some((one) => one !== null);
const matches = (wanted, found) => wanted === null || wanted === found;

/** The event as far as it passes the filter: a message keeps only the receivers that do. */
function sift(event, filter) {
  if (event.type !== "message") {
    return !picksMessages(filter) && matches(filter.instance, event.at) && matches(filter.height, event.height) ? [event] : [];
  }
  if (!["kind", "tag", "height", "round"].every((label) => matches(filter[label], event[label]))) return [];
  const wanted = (fate) =>
    ({ delivered: fate === "delivered", lost: fate !== "delivered", unusual: "traits" in event, proof: event.exhibits.length > 0 })[filter.fate] ?? true;
  const fates = event.fates
    .filter(({ fate }) => wanted(fate))
    .map((one) => (matches(filter.instance, event.from) ? one : { ...one, to: one.to.filter((to) => to === filter.instance) }))
    .filter(({ to }) => to.length > 0);
  return fates.length > 0 ? [{ ...event, fates }] : [];
}

/** Gives each timer and note the highest height of which its instance had spoken by then. */
function placeByHeight() {
  const reached = [];
  for (const event of DATA.views.flatMap(({ events }) => events)) {
    if (event.type !== "message") event.height ??= reached[event.at];
    else if (event.height && BigInt(event.height) >= BigInt(reached[event.from] ?? 0)) reached[event.from] = event.height;
  }
}

function shortfallNote(shortfall, lead) {
  const { kind, tag, receivers, heard, weight, quorum, missing } = shortfall, labels = labelsOf(shortfall);
  return el("div", { class: "shortfall" }, lead,
    el("strong", {}, `${kind}${tag ? ` [${tag}]` : ""}${labels && ` (${labels})`}: ${namesOf(receivers)} had ${weight} of the ${quorum} needed`),
    ` (from ${heard})`,
    el("ul", {}, missing.map(([nodes, why]) => el("li", {}, `missing ${nodes}: ${why}`))));
}

/** What each rule, and the partition, stopped. */
function reasons(messages) {
  const stopped = messages.flatMap(({ fates }) => fates).filter(({ fate }) => fate !== "delivered");
  return [...group(stopped, ({ why }) => why)].map(([why, all]) => {
    const [tone, sign] = STOPS[all[0].fate], total = all.reduce((sum, { to }) => sum + to.length, 0);
    return el("p", { class: `reason ${tone}` }, el("b", {}, `${sign} ${count(total, "message")}`), ` ${why}`);
  });
}

/** What happened at single instances. The first of each sort is listed ahead, so that a flood of one hides no other. */
function noteList(events) {
  const notes = events.filter(({ what }) => SIGNS[what]);
  const firsts = [...group(notes, ({ what }) => what).values()].map(([first]) => first);
  const byText = new Map([...firsts.map(({ text }) => [text, []]), ...group(notes, ({ text }) => text)]);
  const lines = [...byText].map(([text, all]) => {
    const [tone, sign] = SIGNS[all[0].what];
    return el("p", { class: `reason ${tone}` }, el("b", {}, sign), ` ${text}`, all.length > 1 && soft(` (${all.length} times)`));
  });
  const further = lines.splice(NOTES_LISTED);
  return [lines, further.length > 0 && el("details", {}, el("summary", {}, `${further.length} more`), further)];
}

function eventRows(view, event) {
  const row = (...cells) => el("tr", {}, [soft(`${event.tick}`), ...cells].map((cell, index) => el("td", { class: index < 3 ? "nowrap" : null }, cell)));
  if (event.type === "timer") return row(nameOf(event.at), soft("timer fires"), event.name, "", "");
  if (event.type === "note") {
    const [tone, sign, name] = SIGNS[event.what] ?? [];
    return row(nameOf(event.at), tone ? badge(tone, `${sign} ${name}`) : soft(event.what), event.text, "", "");
  }
  if (event.type === "output") return row(nameOf(event.at), badge("good", "◆ outputs"), `“${event.value}”`, "", "");
  const kind = inOneLine(phaseOf(view, event)) + (event.tag ? ` [${event.tag}]` : "");
  return event.fates.map(({ fate, why, to }) =>
    row(nameOf(event.from), kind, [event.text, " ", event.exhibits.map(exhibitBadge)], namesOf(to), `${STOPS[fate]?.[1] ?? "✓"} ${why}`));
}

/** The table is built when it is opened: most never are. */
function eventTable(view, events, open) {
  const body = el("div", { class: "scroll" });
  const details = el("details", {}, el("summary", {}, `${count(events.length, "event")}, in order`), body);
  const draw = () => fill(body,
    table(["Tick", "From", "What", "Content", "To", "Fate"], events.slice(0, MAX_ROWS).map((event) => eventRows(view, event))),
    events.length > MAX_ROWS && soft(`These are the first ${MAX_ROWS}; filter to see the others.`));
  details.addEventListener("toggle", draw, { once: true });
  details.open = open;
  return details;
}

function drawView(view, events, filter, room) {
  const messages = events.filter(({ type }) => type === "message");
  const shortfalls = view.shortfalls.filter((one) =>
    ["kind", "tag", "height", "round"].every((label) => matches(filter[label], one[label])) &&
    (filter.instance === null || one.receivers.includes(filter.instance)));
  const network = view.partitions?.length > 0
    ? view.partitions.map((members, index) => el("span", {}, badge("plain", partitionName(index)), " ", namesOf(members)))
    : soft(view.summary.split(": ").at(-1));
  const notes = shortfalls.map((shortfall) => shortfallNote(shortfall, "Quorum missed in "));
  const further = notes.splice(SHORTFALLS_LISTED);
  return el("section", { class: "view", id: `view-${view.view}` },
    el("header", {}, el("h2", {}, `View ${view.view}`), DATA.timed && soft(`from tick ${view.opened}`),
      view.leader && el("span", {}, "leader ", el("strong", {}, view.leader)), network),
    drawLanes(view, events, shortfalls, filter, room),
    messages.length === 0 && el("p", { class: "soft" }, "No message to show in this view."),
    notes,
    further.length > 0 && el("details", {}, el("summary", {}, count(further.length, "more missed quorum")), further),
    reasons(messages),
    noteList(events),
    events.length > 0 && eventTable(view, events, filter.view !== null));
}

/** Unfiltered, a long run begins at the view `first`. */
function drawViews(limit = VIEWS_AT_ONCE, first = DATA.views.length > VIEWS_AT_ONCE ? DATA.focus?.view ?? 0 : 0) {
  const filter = readFilter(), room = control("views").clientWidth - 34;
  const narrowed = filter.view === null && (picksMessages(filter) || filter.height !== null);
  const isEarly = ({ view }) => view < first && !narrowed && filter.view === null;
  const earlier = el("button", { type: "button", id: "earlier" }, "Show the earlier views");
  earlier.addEventListener("click", () => drawViews(limit + VIEWS_AT_ONCE, first - VIEWS_AT_ONCE));
  fill("before", DATA.views.some(isEarly) && earlier);
  const views = DATA.views
    .filter((view) => !isEarly(view))
    .filter(({ view }) => matches(filter.view, view))
    .map((view) => [view, view.events.flatMap((event) => sift(event, filter))])
    .filter(([, events]) => !narrowed || events.some(({ type }) => type === "message"));
  fill("views", views.slice(0, limit).map(([view, events]) => drawView(view, events, filter, room)));
  const more = el("button", { type: "button", id: "more" }, `Show more of the ${views.length} views`);
  more.addEventListener("click", () => drawViews(limit * 2, first));
  fill("rest", views.length === 0 && "No message passes these filters. ", views.length > limit && [more, " "],
    !DATA.complete && soft("The run is too long for one page, so some views are left out; `twins run --trace` prints more."));
}

function viewLink(view) {
  const link = el("a", { href: `#view-${view}` }, `View ${view}`);
  link.addEventListener("click", () => {
    if (control(`view-${view}`)) return;
    control("height").value = "";
    control("view").value = view;
    drawViews();
  });
  return link;
}

function pickHeight(height) {
  for (const id of FILTERS) control(id).value = "";
  if ([...control("height").options].some(({ value }) => value === height)) control("height").value = height;
  drawViews();
}

function show(id, ...children) {
  fill(id, children).hidden = false;
}

/** What the engines themselves reported. None of it is proof, so none of it names a culprit. */
function drawClaims({ checks, accusations }) {
  const when = (view) => (DATA.views.some((shown) => shown.view === view) ? viewLink(view) : `View ${view}`);
  const line = (label, view, ...words) => el("div", { class: "note" }, label, " ", when(view), ": ", words);
  show("claims", el("h2", {}, "What the engine reported"),
    checks.map(({ by, view, name, detail }) =>
      line(badge("bad", "! own check fails"), view, el("strong", {}, name), ` at ${by}: ${detail}`)),
    accusations.map(({ node, honest, by, view, detail }) =>
      line(badge(honest ? "bad" : "mark", honest ? "⚑ honest node accused" : "⚑ accused"), view, el("strong", {}, node), ` by ${by}: ${detail}`)),
    accusations.length > 0 && el("p", { class: "soft" }, "An accusation is no proof, so it makes nobody a culprit."));
}

function drawSummary() {
  const { title, cast, description, headline, fork, failures, violations, warnings, convictions, holders } = DATA;
  document.title = `${title} · twins`;
  fill("title", title);
  fill("cast", cast, DATA.quorum && `, quorum ${DATA.quorum}`);
  fill("description", description);
  const note = (tone, label) => (text) => el("div", { class: "note" }, badge(tone, label), " ", text);
  const surprising = failures.length + violations.length + DATA.breaches.length > 0;
  fill("verdict", el("strong", {}, `${fork ? "✕" : surprising ? "!" : "✓"} ${capital(headline)}`),
    DATA.conflict && el("p", {}, el("b", {}, capital(DATA.conflict))),
    failures.length === 0 && el("p", { class: "soft" }, "The run met all that the spec expects."),
    DATA.breaches.map(({ name, detail }) => `${name}: ${detail}`).map(note("bad", "breach")),
    DATA.lapses.length > 0 && el("div", { class: "note" }, DATA.lapses.join("\n")),
    // The shortfalls behind a failure have a panel of their own.
    failures.map((text) => (text.startsWith("fork:") ? text.replace(/\n {2}(the first quorum|then:| {2}missing).*/g, "") : text)).map(note("bad", "failed")),
    violations.map(note("bad", "violation")), DATA.stall.length > 0 && el("div", { class: "note" }, DATA.stall.join("\n")), warnings.map(note("warn", "warning")),
  ).className = `banner ${fork ? "bad" : surprising ? "warn" : "good"}`;

  if (DATA.chains) show("chains", drawChains(DATA.chains, DATA.focus, control("height").length > 1 ? pickHeight : null));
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
}

function drawControls() {
  const offer = (id, choices) =>
    fill(id, el("option", { value: "" }, "all"), choices.map(([value, label]) => el("option", { value }, label ?? value)));
  const events = DATA.views.flatMap(({ events }) => events), messages = events.filter(({ type }) => type === "message");
  const traits = new Set(messages.map(traitOf).filter(Boolean)), notes = new Set(events.map(({ what }) => what));
  offer("view", DATA.views.map(({ view }) => [view]));
  offer("kind", DATA.kinds.map((kind) => [kind]));
  offer("instance", DATA.instances.map(({ name }, index) => [index, name]));
  for (const label of ["tag", "height", "round"]) {
    const values = [...new Set(messages.flatMap((message) => message[label] ?? []))];
    values.sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
    offer(label, values.map((value) => [value])).parentElement.hidden = values.length === 0;
  }
  const unusual = traits.size > 0 ? [["unusual", "late, copied or forged"]] : [];
  offer("fate", [["delivered"], ["lost", "not delivered"], ...unusual, ["proof", "in the proof"]]);
  control("fold").checked = DATA.instances.length > MANY_INSTANCES;
  control("filters").addEventListener("change", () => drawViews());
  control("clear").addEventListener("click", () => {
    for (const id of FILTERS) control(id).value = "";
    drawViews();
  });

  const sample = (fate, style, length, label) =>
    el("span", {}, svg("svg", { width: 36, height: 14, "aria-hidden": true }, wire(fate, style, [1, 7, length, 7])), label);
  fill("legend",
    sample("delivered", null, 34, "delivered"), sample("delivered", "carries", 34, "carries exhibit ★ of the proof"),
    sample("cut", null, 100, "stopped by the partition"), sample("dropped", null, 34, "dropped by a rule"),
    sample("delayed", null, 34, "delayed"),
    (traits.has("late") || traits.has("copy")) && sample("delivered", "late", 34, "arrives late, or again"),
    traits.has("forged") && [sample("rewritten", null, 30, "rewritten by its sender"), sample("delivered", "forged", 34, "forged")],
    Object.entries(SIGNS).map(([what, [tone, sign, name]]) => notes.has(what) && el("span", {}, badge(tone, sign), ` ${name}`)),
    DATA.quorum && el("span", {}, badge("warn", "… of …"), " quorum missed"), el("span", {}, badge("good", "◆"), " output"));
}

placeByHeight();
drawControls();
drawSummary();
pickHeight(DATA.focus?.height ?? "");

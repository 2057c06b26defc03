
const VIEWS_AT_ONCE = 12, SHORTFALLS_LISTED = 3, MAX_ROWS = 2000, MANY_INSTANCES = 16;
const FILTERS = ["view", "kind", "instance", "tag", "fate"];
const STOPS = { dropped: ["bad", "✕"], delayed: ["warn", "‖"], cut: ["plain", "⊣"] };
const control = (id) => document.getElementById(id);

function readFilter() {
  const [view, kind, instance, tag, fate] = FILTERS.map((id) => control(id).value || null);
  return { view: view && Number(view), kind, instance: instance && Number(instance), tag, fate, fold: control("fold").checked };
}

const matches = (wanted, found) => wanted === null || wanted === found;

/** The event as far as it passes the filter: a message keeps only the receivers that do. */
function sift(event, filter) {
  if (event.type !== "message") {
    return filter.kind === null && filter.fate === null && matches(filter.instance, event.at) ? [event] : [];
  }
  if (!matches(filter.kind, event.kind) || !matches(filter.tag, event.tag)) return [];
  const wanted = (fate) =>
    ({ delivered: fate === "delivered", lost: fate !== "delivered", proof: event.exhibits.length > 0 })[filter.fate] ?? true;
  const fates = event.fates
    .filter(({ fate }) => wanted(fate))
    .map((one) => (matches(filter.instance, event.from) ? one : { ...one, to: one.to.filter((to) => to === filter.instance) }))
    .filter(({ to }) => to.length > 0);
  return fates.length > 0 ? [{ ...event, fates }] : [];
}

function shortfallNote({ kind, tag, receivers, heard, weight, missing }, lead) {
  return el("div", { class: "shortfall" }, lead,
    el("strong", {}, `${kind}${tag ? ` [${tag}]` : ""}: ${namesOf(receivers)} had ${weight} of the ${DATA.quorum} needed`),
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

function eventRows(view, event) {
  const row = (...cells) => el("tr", {}, cells.map((cell, index) => el("td", { class: index < 2 ? "nowrap" : null }, cell)));
  if (event.type === "timer") return row(nameOf(event.at), soft("timer fires"), "", "", "");
  if (event.type === "restart") return row(nameOf(event.at), soft("restarts"), `state ${event.state}`, "", "");
  if (event.type === "output") return row(nameOf(event.at), badge("good", "◆ outputs"), `“${event.value}”`, "", "");
  const kind = phaseOf(view, event) + (event.tag ? ` [${event.tag}]` : "");
  return event.fates.map(({ fate, why, to }) =>
    row(nameOf(event.from), kind, [event.text, " ", event.exhibits.map(exhibitBadge)], namesOf(to), `${STOPS[fate]?.[1] ?? "✓"} ${why}`));
}

/** The table is built when it is opened: most never are. */
function eventTable(view, events, open) {
  const body = el("div", { class: "scroll" });
  const details = el("details", {}, el("summary", {}, `${count(events.length, "event")}, in order`), body);
  const draw = () => fill(body,
    table(["From", "What", "Content", "To", "Fate"], events.slice(0, MAX_ROWS).map((event) => eventRows(view, event))),
    events.length > MAX_ROWS && soft(`These are the first ${MAX_ROWS}; filter to see the others.`));
  details.addEventListener("toggle", draw, { once: true });
  details.open = open;
  return details;
}

function drawView(view, events, filter, room) {
  const messages = events.filter(({ type }) => type === "message");
  const shortfalls = view.shortfalls.filter(({ kind, tag, receivers }) =>
    matches(filter.kind, kind) && matches(filter.tag, tag) && (filter.instance === null || receivers.includes(filter.instance)));
  const network = view.partitions?.length > 0
    ? view.partitions.map((members, index) => el("span", {}, badge("plain", partitionName(index)), " ", namesOf(members)))
    : soft(view.summary.split(": ").at(-1));
  const notes = shortfalls.map((shortfall) => shortfallNote(shortfall, "Quorum missed in "));
  const further = notes.splice(SHORTFALLS_LISTED);
  return el("section", { class: "view", id: `view-${view.view}` },
    el("header", {}, el("h2", {}, `View ${view.view}`), el("span", {}, "leader ", el("strong", {}, view.leader)), network),
    drawLanes(view, messages, shortfalls, filter, room),
    messages.length === 0 && el("p", { class: "soft" }, "No message to show in this view."),
    notes,
    further.length > 0 && el("details", {}, el("summary", {}, count(further.length, "more missed quorum")), further),
    reasons(messages),
    events.length > 0 && eventTable(view, events, filter.view !== null));
}

function drawViews(limit = VIEWS_AT_ONCE) {
  const filter = readFilter(), room = control("views").clientWidth - 34;
  const narrowed = filter.view === null && [filter.kind, filter.tag, filter.fate].some((one) => one !== null);
  const views = DATA.views
    .filter(({ view }) => matches(filter.view, view))
    .map((view) => [view, view.events.flatMap((event) => sift(event, filter))])
    .filter(([, events]) => !narrowed || events.some(({ type }) => type === "message"));
  fill("views", views.slice(0, limit).map(([view, events]) => drawView(view, events, filter, room)));
  const more = el("button", { type: "button", id: "more" }, `Show more of the ${views.length} views`);
  more.addEventListener("click", () => drawViews(limit * 2));
  fill("rest", views.length === 0 && "No message passes these filters. ", views.length > limit && [more, " "],
    !DATA.complete && soft("The run is too long for one page, so later views are left out; `twins run --trace` prints more."));
}

function viewLink(view) {
  const link = el("a", { href: `#view-${view}` }, `View ${view}`);
  link.addEventListener("click", () => {
    if (control(`view-${view}`)) return;
    control("view").value = view;
    drawViews();
  });
  return link;
}

function show(id, ...children) {
  fill(id, children).hidden = false;
}

function drawSummary() {
  const { title, cast, description, headline, fork, failures, violations, warnings, convictions, holders } = DATA;
  document.title = `${title} · twins`;
  fill("title", title);
  fill("cast", `${cast}, quorum ${DATA.quorum}`);
  fill("description", description);
  const note = (tone, label) => (text) => el("div", { class: "note" }, badge(tone, label), " ", text);
  const surprising = failures.length + violations.length > 0;
  fill("verdict", el("strong", {}, `${fork ? "✕" : surprising ? "!" : "✓"} ${capital(headline)}`),
    failures.length === 0 && el("p", { class: "soft" }, "The run met all that the spec expects."),
    // The shortfalls behind a failure have a panel of their own.
    failures.map((text) => (text.startsWith("fork:") ? text.replace(/\n {2}(the first quorum|then:| {2}missing).*/g, "") : text)).map(note("bad", "failed")),
    violations.map(note("bad", "violation")), warnings.map(note("warn", "warning")),
  ).className = `banner ${fork ? "bad" : surprising ? "warn" : "good"}`;

  if (convictions.length > 0) {
    show("proofs", el("h2", {}, "Proof"), proofs(convictions, (_, index) => holders[index] && `; held by ${holders[index]}`));
  }
  const shortfalls = DATA.views.flatMap(({ view, shortfalls }) => shortfalls.map((shortfall) => [view, shortfall]));
  if (!fork && shortfalls.length > 0) {
    show("shortfalls", el("h2", {}, "Where quorums fell short"),
      shortfalls.slice(0, SHORTFALLS_LISTED).map(([view, shortfall]) => shortfallNote(shortfall, [viewLink(view), ", "])),
      shortfalls.length > SHORTFALLS_LISTED && el("p", { class: "soft" }, `${shortfalls.length - SHORTFALLS_LISTED} more are marked in the views below.`));
  }
  if (DATA.blocks.shown.length > 0) show("blocks", drawBlocks(DATA.blocks));
}

function drawControls() {
  const offer = (id, choices) =>
    fill(id, el("option", { value: "" }, "all"), choices.map(([value, label]) => el("option", { value }, label ?? value)));
  const tags = new Set(DATA.views.flatMap(({ events }) => events.flatMap(({ tag }) => tag ?? [])));
  offer("view", DATA.views.map(({ view }) => [view]));
  offer("kind", DATA.kinds.map((kind) => [kind]));
  offer("instance", DATA.instances.map(({ name }, index) => [index, name]));
  offer("tag", [...tags].map((tag) => [tag])).parentElement.hidden = tags.size === 0;
  offer("fate", [["delivered"], ["lost", "not delivered"], ["proof", "in the proof"]]);
  control("fold").checked = DATA.instances.length > MANY_INSTANCES;
  control("filters").addEventListener("change", () => drawViews());
  control("clear").addEventListener("click", () => {
    for (const id of FILTERS) control(id).value = "";
    drawViews();
  });

  const sample = (fate, carries, length, label) =>
    el("span", {}, svg("svg", { width: 36, height: 14, "aria-hidden": true }, wire(fate, carries, [1, 7, length, 7])), label);
  fill("legend",
    sample("delivered", false, 34, "delivered"), sample("delivered", true, 34, "carries exhibit ★ of the proof"),
    sample("cut", false, 100, "stopped by the partition"), sample("dropped", false, 34, "dropped by a rule"),
    sample("delayed", false, 34, "delayed"),
    el("span", {}, badge("warn", `… of ${DATA.quorum}`), " quorum missed"), el("span", {}, badge("good", "◆"), " output"));
}

drawSummary();
drawControls();
drawViews();

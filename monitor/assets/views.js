
// The views below the filters: each one's diagram, what went missing in it, and its events.

const VIEWS_AT_ONCE = 12, SHORTFALLS_LISTED = 3, NOTES_LISTED = 8, MAX_ROWS = 2000;
const STOPS = { dropped: ["bad", "✕"], delayed: ["warn", "‖"], rewritten: ["bad", "◇"], cut: ["plain", "⊣"] };

/** For each diagram on the page: what draws it again, at the width that the page has now. */
let diagrams = [];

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

const partBadge = (message, fate, to) =>
  ({ cast: badge("bad", "! this ballot"), heard: badge("heard", "heard") })[partOf(message, fate, to)];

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
    row(nameOf(event.from), kind, [event.text, " ", event.exhibits.map(exhibitBadge), partBadge(event, fate, to)], namesOf(to), `${STOPS[fate]?.[1] ?? "✓"} ${why}`));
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

function drawView(view, events, filter) {
  const messages = events.filter(({ type }) => type === "message");
  const shortfalls = view.shortfalls.filter((one) =>
    ["kind", "tag", "height", "round"].every((label) => matches(filter[label], one[label])) &&
    (filter.instance === null || one.receivers.includes(filter.instance)));
  const network = view.partitions?.length > 0
    ? view.partitions.map((members, index) => el("span", {}, badge("plain", partitionName(index)), " ", namesOf(members)))
    : soft(view.summary.split(": ").at(-1));
  const notes = shortfalls.map((shortfall) => shortfallNote(shortfall, "Quorum missed in "));
  const further = notes.splice(SHORTFALLS_LISTED);
  const diagram = el("div", { class: "diagram" });
  diagrams.push(() => fill(diagram, drawLanes(view, events, shortfalls, filter, control("views").clientWidth - 34)));
  diagrams.at(-1)();
  return el("section", { class: "view", id: `view-${view.view}`, tabindex: -1 },
    el("header", {}, el("h2", {}, `View ${view.view}`), DATA.timed && soft(`from tick ${view.opened}`),
      view.leader && el("span", {}, "leader ", el("strong", {}, view.leader)), network),
    diagram,
    messages.length === 0 && el("p", { class: "soft" }, "No message to show in this view."),
    notes,
    further.length > 0 && el("details", {}, el("summary", {}, count(further.length, "more missed quorum")), further),
    reasons(messages),
    noteList(events),
    events.length > 0 && eventTable(view, events, filter.view !== null));
}

/**
 * Unless one view is chosen, those before `first` wait behind a button. By default that is where a long run went wrong,
 * or the view of a broken rule. Gives the views that are drawn.
 */
function drawViews(limit = VIEWS_AT_ONCE, first = null) {
  const filter = readFilter();
  const narrowed = filter.view === null && (picksMessages(filter) || filter.height !== null);
  first ??= (DATA.moment && !location.hash) || (DATA.views.length > VIEWS_AT_ONCE && !narrowed) ? DATA.start.view ?? 0 : 0;
  const passing = DATA.views
    .filter(({ view }) => matches(filter.view, view))
    .map((view) => [view, view.events.flatMap((event) => sift(event, filter))])
    .filter(([, events]) => !narrowed || events.some(({ type }) => type === "message"));
  const views = passing.filter(([{ view }]) => view >= first || filter.view !== null);
  const shown = views.slice(0, limit).map(([{ view }]) => view);
  // A button that has nothing more to show goes, and the first new view takes the focus in its place.
  const button = (id, words, ...further) => {
    const made = el("button", { type: "button", id }, words);
    made.addEventListener("click", () => {
      const added = drawViews(...further).find((view) => !shown.includes(view));
      (control(id) ?? control(`view-${added}`))?.focus({ preventScroll: true });
    });
    return made;
  };
  const earlier = passing.slice(0, passing.length - views.length).slice(-VIEWS_AT_ONCE);
  fill("before", earlier.length > 0 && button("earlier", "Show the earlier views", limit + earlier.length, earlier[0][0].view));
  diagrams = [];
  fill("views", views.slice(0, limit).map(([view, events]) => drawView(view, events, filter)));
  fill("rest", passing.length === 0 && "No message passes these filters. ",
    views.length > limit && [button("more", `Show more of the ${views.length} views`, limit * 2, first), " "],
    !DATA.complete && soft("The run is too long for one page, so some views are left out; `twins run --trace` prints more."));
  for (const diagram of control("views").querySelectorAll(".diagram .scroll")) revealIn(diagram, ".wire.cast");
  return shown;
}

function redrawOnResizing() {
  let width = control("views").clientWidth;
  addEventListener("resize", () => {
    if (width !== control("views").clientWidth) diagrams.forEach((draw) => draw());
    width = control("views").clientWidth;
  });
}

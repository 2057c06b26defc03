
// The filters. They live in the URL's fragment, so a link can name them and Back undoes them.

const FILTERS = ["view", "kind", "instance", "tag", "height", "round", "fate"];
const MANY_INSTANCES = 16;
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

/** Sets the controls as the URL says. Without a fragment, the page opens where the run went wrong. */
function obeyUrl() {
  const fragment = location.hash.slice(1).replace(/^view-/, "view=");
  const wanted = new URLSearchParams(fragment || { height: DATA.start.height ?? "" });
  for (const id of FILTERS) {
    control(id).value = wanted.get(id) ?? "";
    if (control(id).selectedIndex < 0) control(id).value = "";
  }
  control("fold").checked = wanted.has("fold") ? wanted.get("fold") === "true" : DATA.instances.length > MANY_INSTANCES;
  drawViews();
}

function fragmentOf(filters) {
  const given = Object.entries(filters).filter(([, value]) => value !== "" && value !== null && value !== undefined);
  return `#${new URLSearchParams(given).toString() || "all"}`;
}

function applyFilters(filters) {
  history.pushState(null, "", fragmentOf(filters));
  obeyUrl();
}

/** A link that shows the views with these filters, and no others. */
function filterLink(filters, ...words) {
  const link = el("a", { href: fragmentOf(filters) }, words);
  link.addEventListener("click", (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    applyFilters(filters);
    showViews();
  });
  return link;
}

function showViews() {
  control("views").focus({ preventScroll: true });
  control("views").scrollIntoView();
}

function viewLink(view, words = `View ${view}`) {
  return DATA.views.some((shown) => shown.view === view) ? filterLink({ view }, words) : words;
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
  const fold = () => (control("fold").checked === DATA.instances.length > MANY_INSTANCES ? null : control("fold").checked);
  control("filters").addEventListener("change", () => applyFilters({ ...Object.fromEntries(FILTERS.map((id) => [id, control(id).value])), fold: fold() }));
  control("clear").addEventListener("click", () => applyFilters({ fold: fold() }));
  addEventListener("popstate", obeyUrl);
  // What is scrolled to, or gets the focus, must not lie under the bar.
  const bar = control("controls");
  new ResizeObserver(() => {
    document.documentElement.style.scrollPaddingTop = getComputedStyle(bar).position === "sticky" ? `${bar.offsetHeight + 12}px` : "";
  }).observe(bar);

  const sample = (fate, style, length, label) =>
    el("span", {}, svg("svg", { width: 36, height: 14, "aria-hidden": true }, wire(fate, style, [1, 7, length, 7])), label);
  fill("legend",
    sample("delivered", null, 34, "delivered"), DATA.convictions.length > 0 && sample("delivered", "carries", 34, "carries exhibit ★ of the proof"),
    DATA.moment && [sample("delivered", "cast", 34, "the ballot in question"), sample("delivered", "heard", 34, `${nameOf(DATA.moment.at)} had heard it`)],
    sample("cut", null, 100, "stopped by the partition"), sample("dropped", null, 34, "dropped by a rule"),
    sample("delayed", null, 34, "delayed"),
    (traits.has("late") || traits.has("copy")) && sample("delivered", "late", 34, "arrives late, or again"),
    traits.has("forged") && [sample("rewritten", null, 30, "rewritten by its sender"), sample("delivered", "forged", 34, "forged")],
    Object.entries(SIGNS).map(([what, [tone, sign, name]]) => notes.has(what) && el("span", {}, badge(tone, sign), ` ${name}`)),
    DATA.has_quorums && el("span", {}, badge("warn", "… of …"), " quorum missed"), el("span", {}, badge("good", "◆"), " output"));
}


// A view as a diagram: a lane per instance, grouped by partition, and a column per phase.

const svg = (tag, attributes, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const LANE = 34, TOP = 28, LINE = 13, LABELS = 216, GAP = 8;
const MAX_WIRES = 6000;

/** What can happen at one instance: its tone, its sign on the lane, and its name. */
const SIGNS = {
  restart: ["warn", "↻", "restarts"],
  pause: ["warn", "‖", "pauses"],
  resume: ["warn", "▸", "resumes"],
  late: ["warn", "…", "late timer"],
  misled: ["warn", "?", "misled"],
  silenced: ["bad", "⊘", "silenced"],
  breach: ["bad", "!", "breaks a rule"],
  invariant: ["bad", "!", "own check fails"],
  accusation: ["mark", "⚑", "accuses"],
};

const nameOf = (index) => DATA.instances[index].name;
const namesOf = (indices) => ranges([...indices].sort((a, b) => a - b).map(nameOf));

const epochAt = (height) => DATA.epochs.findLast((epoch) => BigInt(epoch.height) <= BigInt(height));

/** `cast` for the ballot at which the page opens, and `heard` on the way to its replica for one that came before. */
function partOf({ part }, fate, receivers) {
  return part === "cast" || (part && fate === "delivered" && receivers.includes(DATA.moment.at)) ? part : null;
}

function group(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

/** The engine's own counters. With a message's traits and its tick, they set its column apart. */
const labelsOf = ({ height, round }) => [height && `height ${height}`, round && `round ${round}`].filter(Boolean).join(", ");
const qualifiersOf = (message) =>
  [labelsOf(message), message.traits?.join(", "), DATA.timed && `tick ${message.tick}`].filter(Boolean);

/**
 * A view's messages by column, in the order of time. An engine may send a round's proposal after its own
 * vote for it, so what one round sends in one tick is put in the order of the protocol's kinds.
 */
function phasesOf(view, messages) {
  const columns = [...group(messages, (message) => phaseOf(view, message))];
  if (DATA.timed) columns.sort(([, [a]], [, [b]]) => a.tick - b.tick);
  const momentOf = ([phase, [first]]) => (first.round && !first.traits ? `${first.tick} ${labelsOf(first)}` : phase);
  const moments = group(columns, momentOf), rank = ([, [{ kind }]]) => DATA.kinds.indexOf(kind);
  for (const together of moments.values()) together.sort((a, b) => rank(a) - rank(b));
  return new Map(columns.map((column) => moments.get(momentOf(column)).shift()));
}

/** The heading of a message's column, with a line for each qualifier. */
const phaseOf = (view, message) =>
  [message.kind + (message.view === view.view ? "" : ` of view ${message.view}`), ...qualifiersOf(message)].join("\n");
const inOneLine = (phase) => phase.replaceAll("\n", " · ");
/** `forged`, `copy` or `late`, for a message that is one of them. */
const traitOf = ({ traits }) => traits?.at(-1).split(" ")[0];
const partitionName = (index) => (index < 26 ? String.fromCharCode(65 + index) : `${index + 1}`);

/** By instance: the partitions that it is in. */
function memberships(view) {
  const all = DATA.instances.map(() => []);
  view.partitions?.forEach((members, index) => members.forEach((member) => all[member].push(index)));
  return all;
}

/** By instance: a text that is equal for instances that sent, heard and missed the same. */
function experiences(view) {
  const all = DATA.instances.map(() => new Set());
  for (const event of view.events) {
    if (event.type === "output") all[event.at].add(`output ${event.block} ${event.value}`);
    if (SIGNS[event.what] || event.what === "persist") all[event.at].add(event.text.replace(nameOf(event.at), ""));
    for (const { fate, to } of event.fates ?? []) {
      const phase = `${phaseOf(view, event)} ${fate}`;
      all[event.from].add(`sent ${phase}`);
      for (const receiver of to) all[receiver].add(phase);
    }
  }
  for (const { kind, weight, receivers } of view.shortfalls) {
    for (const receiver of receivers) all[receiver].add(`short ${kind} ${weight}`);
  }
  return all.map((marks) => [...marks].sort().join("\n"));
}

function lanesOf(view, filter) {
  const partitions = memberships(view), experience = filter.fold && experiences(view);
  const height = filter.height ?? view.events.findLast((event) => event.type === "message" && event.height)?.height;
  const weightOf = (index) => epochAt(height ?? DATA.height).weights[DATA.instances[index].node];
  const keyOf = (index) => {
    const { name, node, faulty, culprit } = DATA.instances[index];
    const alone = !filter.fold || node === view.leader || index === filter.instance || index === DATA.moment?.at;
    return alone ? name : [name.replace(/\d+/, ""), faulty, culprit, weightOf(index), partitions[index], experience[index]].join("|");
  };
  const place = ({ partitions }) => partitions[0] ?? DATA.instances.length;
  return [...group(DATA.instances.keys(), keyOf).values()]
    .map((members) => ({ members, weight: weightOf(members[0]), partitions: partitions[members[0]] }))
    .sort((a, b) => place(a) - place(b));
}

/** A line from (x1, y1) that ends in an arrowhead, a cross, a pause sign, a diamond or a bar. */
function wire(fate, style, [x1, y1, x2, y2], tooltip) {
  const share = { delivered: 1, cut: Math.min(0.3, 40 / Math.hypot(x2 - x1, y2 - y1)) }[fate] ?? 0.82;
  const x = x1 + (x2 - x1) * share, y = y1 + (y2 - y1) * share;
  const angle = (Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI;
  const end = { delivered: "M0 0l-8 -3.5v7z", dropped: "M-4 -4l8 8m0 -8l-8 8", delayed: "M0 -5v10m4 0v-10", rewritten: "M0 0l4 -4l4 4l-4 4z", cut: "M0 -4v8" }[fate];
  const d = `M${x1} ${y1}L${x} ${y}`;
  return svg("g", { class: `wire ${fate} ${style ?? ""}` },
    tooltip && [svg("title", {}, tooltip), svg("path", { class: "reach", d })],
    svg("path", { class: "line", d }),
    svg("path", { class: fate === "delivered" ? "head" : "stop", d: end, transform: `translate(${x} ${y}) rotate(${angle})` }));
}

const pillWidth = (text) => [...text].length * 6.6 + 16;

function pill(tone, x, y, text, tooltip) {
  return svg("g", { class: `pill ${tone}` }, svg("title", {}, tooltip),
    svg("rect", { x, y: y - 8, width: pillWidth(text), height: 16, rx: 8 }),
    svg("text", { x: x + pillWidth(text) / 2, y: y + 4, "text-anchor": "middle" }, text));
}

function laneLabel(view, { members, weight, partitions }, y) {
  const { node, faulty, culprit } = DATA.instances[members[0]];
  const undergoes = (what) => view.events.some((event) => event.what === what && event.at === members[0]);
  const notes = [
    members.length > 1 && `×${members.length}`,
    node === view.leader && "leader",
    culprit ? "culprit" : faulty && "faulty",
    weight === "0" ? "no validator" : weight !== "1" && `weight ${weight}`,
    partitions.length > 1 && `in ${partitions.map(partitionName).join("+")}`,
    ["silenced", "restart", "pause", "late", "misled"].filter(undergoes).map((what) => SIGNS[what][2])[0],
  ].filter(Boolean).join(", ");
  const names = namesOf(members);
  return svg("text", { class: "lane", x: 28, y: notes ? y - 2 : y + 4 }, svg("title", {}, `${names} ${notes}`),
    svg("tspan", { "font-weight": node === view.leader || faulty ? 700 : 400 }, cut(names, 22)),
    svg("tspan", { x: 28, dy: LINE, "font-size": 11, fill: culprit ? "var(--bad)" : "var(--soft)" }, cut(notes, 30)));
}

/** Gives each lane its height on the page, and draws the bands of the partitions. */
function placeLanes(view, lanes, width, top) {
  const bands = [...group(lanes, ({ partitions }) => partitions[0])].map(([partition, members], index) => {
    const y = top, height = members.length * LANE;
    members.forEach((lane, row) => (lane.y = y + (row + 0.5) * LANE));
    top += height + GAP;
    const [sign, meaning] = partition === undefined
      ? ["∅", "in no partition, and so isolated"]
      : [partitionName(partition), `partition ${partitionName(partition)}`];
    return [
      svg("rect", { class: index % 2 ? "band other" : "band", y, width, height, rx: 6 }),
      view.partitions && svg("text", { class: "soft strong", x: 9, y: y + height / 2 + 4 }, svg("title", {}, meaning), sign),
    ];
  });
  return { bands, height: top - GAP };
}

/** One wire stands for all messages of a phase that share their two lanes and their fate. */
function bundle(view, messages, laneOf) {
  const wires = new Map();
  for (const message of messages) {
    const phase = phaseOf(view, message), from = laneOf[message.from];
    for (const { fate, why, to } of message.fates) {
      const carries = fate === "delivered" && message.exhibits.length > 0;
      for (const [lane, receivers] of group(to, (receiver) => laneOf[receiver])) {
        const part = partOf(message, fate, receivers);
        const style = part ?? (carries ? "carries" : fate === "delivered" ? traitOf(message) : null);
        // What a partition stops is drawn once per direction: the bands already say the rest.
        const key = [phase, from.y, fate === "cut" ? lane.y > from.y : lane.y, why, carries, part].join("|");
        if (!wires.has(key)) {
          wires.set(key, { phase, from, to: lane, fate, why, stands: carries || part !== null, style, text: message.text, senders: new Set(), receivers: new Set() });
        }
        wires.get(key).senders.add(message.from);
        receivers.forEach((receiver) => wires.get(key).receivers.add(receiver));
      }
    }
  }
  // What matters most is drawn last, on top.
  const rank = ({ fate, stands }) => (stands ? 2 : ({ cut: 0, delivered: 1 }[fate] ?? 3));
  return [...wires.values()].sort((a, b) => rank(a) - rank(b));
}

/** By height: the different values that were output. */
const OUTPUT_VALUES = new Map([...group(DATA.views.flatMap(({ events }) => events.filter(({ type }) => type === "output")), ({ height }) => height)]
  .map(([height, outputs]) => [height, [...new Set(outputs.map(({ value }) => value))]]));

/** What a lane's instances output in a view: a short text, and the whole of it. */
function outputsOf(events, lane) {
  const outputs = events.filter((event) => event.type === "output" && event.at === lane.members[0]);
  if (outputs.length === 0) return null;
  const describe = ({ value, block, view, height }, length) =>
    `“${cutApart(value, length, OUTPUT_VALUES.get(height))}”${block && !DATA.timed ? ` of round ${view}` : height === "0" ? "" : ` at height ${height}`}`;
  const earlier = outputs.length > 1 ? `, ${outputs.length - 1} earlier` : "";
  return [`◆ ${describe(outputs.at(-1), 14)}${earlier}`, `outputs ${outputs.map((one) => describe(one, 400)).join(", ")}`];
}

/** Each column gets the width of its heading, and an equal share of what is left of `room`. */
function placeColumns(headings, room) {
  const widths = headings.map((heading) => Math.max(64, ...heading.split("\n").map((line) => line.length * 6 + 10)));
  const spare = Math.max(0, room - widths.reduce((sum, width) => sum + width, 0)) / widths.length;
  let right = LABELS;
  return widths.map((width) => ({ left: right, right: (right += Math.floor(width + Math.min(spare, 180))) }));
}

/** Each note is drawn on its lane, where the last message that reached the instance ends. */
function drawSigns(view, events, laneOf, columns) {
  const reached = [], spots = new Map();
  for (const event of events) {
    for (const { fate, to } of event.fates ?? []) {
      if (fate === "delivered") to.forEach((receiver) => (reached[receiver] = columns.get(phaseOf(view, event)).right));
    }
    if (!SIGNS[event.what]) continue;
    const x = reached[event.at] ?? LABELS, { y } = laneOf[event.at];
    if (!spots.has(`${x} ${y}`)) spots.set(`${x} ${y}`, { x, y, notes: [] });
    spots.get(`${x} ${y}`).notes.push(event);
  }
  return [...spots.values()].map(({ x, y, notes }) =>
    [...group(notes, ({ what }) => what)].map(([what, all], index) =>
      svg("g", { class: `sign ${what} ${SIGNS[what][0]}`, transform: `translate(${x + 10 + 18 * index} ${y - 8})` },
        svg("title", {}, [...new Set(all.map(({ text }) => text))].join("\n")),
        svg("circle", { r: 8 }), svg("text", { y: 4, "text-anchor": "middle" }, SIGNS[what][1]))));
}

function drawLanes(view, events, shortfalls, filter, room) {
  const messages = events.filter(({ type }) => type === "message");
  const lanes = lanesOf(view, filter), laneOf = [];
  for (const lane of lanes) lane.members.forEach((member) => (laneOf[member] = lane));
  const phases = phasesOf(view, messages);
  const exhibitsOf = (phase) => [...new Set(phases.get(phase).flatMap(({ exhibits }) => exhibits))];
  const stars = (phase) => (exhibitsOf(phase).length > 0 ? ` ★${cut(exhibitsOf(phase).map((index) => index + 1).sort((a, b) => a - b).join(","), 6)}` : "");

  const outputs = lanes.map((lane) => outputsOf(view.events.filter((one) => one.type === "output" && matches(filter.height, one.height)), lane));
  const signed = events.some(({ what }) => SIGNS[what]);
  const margin = Math.max(110, ...outputs.map((output) => (output ? pillWidth(output[0]) + (signed ? 60 : 24) : 0)));
  const places = placeColumns([...phases.keys()].map((phase) => phase.replace(/$/m, stars(phase))), room - LABELS - margin);
  const columns = new Map([...phases.keys()].map((phase, index) => [phase, places[index]]));
  const right = places.at(-1)?.right ?? LABELS, width = Math.max(room, right + margin);
  const top = TOP + LINE * [...phases.keys()].reduce((most, phase) => Math.max(most, phase.split("\n").length - 1), 0);
  const { bands, height } = placeLanes(view, lanes, width, top);
  const wires = bundle(view, messages, laneOf);
  const drawWire = ({ phase, from, to, fate, why, style, text, senders, receivers }) => {
    const { left, right } = columns.get(phase);
    const tooltip = `${namesOf(senders)} → ${namesOf(receivers)}\n${inOneLine(phase)} ${text}\n${why}`;
    return wire(fate, style, [left + 3, from.y, right - 3, to.y], tooltip);
  };
  const drawShortfall = (shortfall) => {
    const isShort = ([first]) => first.kind === shortfall.kind && labelsOf(first) === labelsOf(shortfall);
    const phase = [...phases.keys()].findLast((phase) => isShort(phases.get(phase)));
    const text = `${shortfall.weight} of ${shortfall.quorum}`;
    const waiting = phase ? new Set(shortfall.receivers.map((receiver) => laneOf[receiver])) : [];
    return [...waiting].map(({ y }) =>
      pill("warn short", columns.get(phase).right - pillWidth(text) + 6, y - 15, text, `${namesOf(shortfall.receivers)} heard ${shortfall.kind} from ${shortfall.heard}`));
  };

  // A diagram that is too wide shrinks as far as it stays legible, and then scrolls.
  const scale = Math.max(0.78, room / width);
  const size = { width: Math.floor(width * scale), height: Math.ceil(height * scale), viewBox: `0 0 ${width} ${height}` };
  const diagram = svg("svg", { class: "lanes", ...size, role: "img", "aria-label": `${view.summary}. The table below lists its messages.` },
    bands,
    [...columns].map(([phase, { left, right }]) => [
      svg("text", { class: "soft phase", x: (left + right) / 2, y: 15, "text-anchor": "middle" }, phase.split("\n")[0],
        svg("tspan", { fill: "var(--mark)", "font-weight": 700 }, stars(phase)),
        phase.split("\n").slice(1).map((line) => svg("tspan", { x: (left + right) / 2, dy: LINE }, line))),
      svg("path", { class: "rail", d: `M${left} ${top}V${height}` }),
    ]),
    svg("path", { class: "rail", d: `M${right} ${top}V${height}` }),
    outputs.some(Boolean) && svg("text", { class: "soft", x: right + 18, y: 15 }, "outputs"),
    lanes.map((lane) => [laneLabel(view, lane, lane.y), svg("path", { class: "rail", d: `M${LABELS} ${lane.y}H${right}` })]),
    wires.slice(-MAX_WIRES).map(drawWire),
    shortfalls.map(drawShortfall),
    drawSigns(view, events, laneOf, columns),
    lanes.map(({ y }, index) => outputs[index] && pill("good output", right + (signed ? 48 : 12), y, ...outputs[index])));
  return [
    el("div", { class: "scroll" }, diagram),
    wires.length > MAX_WIRES && el("p", { class: "soft" }, `Only ${MAX_WIRES} of ${wires.length} lines are drawn: filter, or merge equal lanes.`),
  ];
}

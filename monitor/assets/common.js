"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);

/** Children that are not nodes become text, which is all that keeps users' markup inert. */
function fill(target, ...children) {
  const node = typeof target === "string" ? document.getElementById(target) : target;
  node.replaceChildren();
  for (const child of children.flat(Infinity)) {
    if (child !== null && child !== undefined && child !== false) node.append(child);
  }
  return node;
}

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== null && value !== undefined) node.setAttribute(name, value);
  }
  return fill(node, children);
}

const el = (tag, attributes, ...children) => build(document.createElement(tag), attributes, children);
const soft = (...children) => el("span", { class: "soft" }, children);
const badge = (tone, ...children) => el("span", { class: `badge ${tone}` }, children);
const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

function cut(text, length) {
  const characters = [...text];
  return characters.length > length ? `${characters.slice(0, length - 1).join("")}…` : text;
}

/** As `cut`, but where another of `rivals` would be cut to the same words, it shows how they differ. */
function cutApart(text, length, rivals) {
  const own = [...text];
  const partings = rivals.filter((other) => other !== text && cut(other, length) === cut(text, length))
    .map((other) => [...other, null].findIndex((character, index) => character !== own[index]));
  if (partings.length === 0) return cut(text, length);
  const from = Math.max(...partings) - Math.floor(length / 4);
  return `…${cut(own.slice(from).join(""), length - 1)}`;
}

/** Scrolls a panel, and not the page, to one of the things in it that match. */
function revealIn(panel, selector, index = 0) {
  const target = [...panel.querySelectorAll(selector)].at(index)?.getBoundingClientRect(), frame = panel.getBoundingClientRect();
  if (!target) return;
  panel.scrollLeft += target.left + target.width / 2 - (frame.left + frame.width / 2);
  panel.scrollTop += Math.max(0, target.bottom - frame.bottom);
}

/** Names joined by commas, with runs of three or more as ranges. */
function ranges(names) {
  const runs = [];
  for (const name of names) {
    const [, stem, number] = /^(\D+)(\d+)$/.exec(name) ?? [];
    const run = runs.at(-1);
    if (stem && run?.next === stem + number) run.names.push(name);
    else runs.push({ names: [name] });
    runs.at(-1).next = stem + (Number(number) + 1);
  }
  return runs.flatMap(({ names }) => (names.length > 2 ? `${names[0]}..${names.at(-1)}` : names)).join(", ");
}

function table(headings, rows) {
  const head = el("tr", {}, headings.map((heading) => el("th", { scope: "col" }, heading)));
  return el("table", {}, el("thead", {}, head), el("tbody", {}, rows));
}

const exhibitBadge = (index) => badge("mark", `★ ${index + 1}`);

/** Exhibits are numbered through all proofs. `more` gives further words on one of them. */
function proofs(convictions, more) {
  let next = 0;
  const exhibit = (one, index) =>
    el("div", { class: "exhibit" }, exhibitBadge(index),
      el("div", {}, one.description, el("div", { class: "soft" }, `signed by ${one.signers}`, more(one, index))));
  return convictions.map(({ rule, culprits, offence, exhibits }) =>
    el("div", { class: "proof" },
      el("p", {}, badge("bad", rule), " ", el("strong", {}, culprits), ` ${offence}`),
      exhibits.map((one) => exhibit(one, next++))));
}

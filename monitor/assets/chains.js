// The honest nodes' logs side by side: a row per height, and a column per different log.

/** A height is a link to its messages, if those name their heights. */
function drawChains({ rows, columns, earlier }, focus, hasLinks) {
  const row = ({ height, epoch }, index) => {
    const entries = columns.flatMap(({ cells }) => cells[index]);
    const forked = new Set(entries.map(String)).size > 1;
    const named = ([value, block]) => [`“${cutApart(value, 40, entries.map(([other]) => other))}”`, block && soft(` ${block.slice(0, 8)}`), " "];
    const cell = ({ cells }) => {
      if (cells[index].length > 0) return el("td", { class: forked ? "bad" : "good" }, forked ? "✕ " : "", cells[index].map(named));
      return height === focus?.height ? el("td", { class: "warn" }, "no output") : el("td", { class: "soft" }, "no output");
    };
    return el("tr", { class: height === focus?.height ? "focus" : null },
      el("th", { scope: "row" }, hasLinks ? filterLink({ height }, height) : height, epoch && [" ", badge("mark", "new validators")]), columns.map(cell));
  };
  const note = (label, cells) => el("tr", { class: "soft" }, el("th", { scope: "row" }, label), cells);
  return [
    el("h2", {}, "The honest nodes' chains"),
    el("div", { class: "scroll" }, table(["Height", ...columns.map(({ nodes }) => nodes)], [
      earlier > 0 && note("…", el("td", { colspan: columns.length }, `${count(earlier, "earlier height")}`)),
      rows.map(row),
      note("highest", columns.map(({ highest }) => el("td", {}, highest ?? "none"))),
    ])),
  ];
}

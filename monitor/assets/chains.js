// The honest nodes' logs side by side: a row per height, and a column per different log.

/** `pick` is told of a height whose number is clicked, if the messages name their heights. */
function drawChains({ rows, columns, earlier }, focus, pick) {
  const row = ({ height, epoch }, index) => {
    const entries = columns.flatMap(({ cells }) => cells[index]);
    const forked = new Set(entries.map(String)).size > 1;
    const named = ([value, block]) => [`“${cut(value, 40)}”`, block && soft(` ${block.slice(0, 8)}`), " "];
    const cell = ({ cells }) => {
      if (cells[index].length > 0) return el("td", { class: forked ? "bad" : "good" }, forked ? "✕ " : "", cells[index].map(named));
      return height === focus?.height ? el("td", { class: "warn" }, "no output") : el("td", { class: "soft" }, "no output");
    };
    const link = pick && el("a", { href: "#controls", title: "Show the messages of this height" }, height);
    link?.addEventListener("click", () => pick(height));
    return el("tr", { class: height === focus?.height ? "focus" : null },
      el("th", { scope: "row" }, link ?? height, epoch && [" ", badge("mark", "new validators")]), columns.map(cell));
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

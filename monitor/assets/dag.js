// A DAG: a column per round, and a row per author.

const UNIT = { radius: 7, across: 46, down: 48, apart: 17, left: 76, top: 46 };

function drawDag({ nodes, first, last, units }) {
  const cells = group(units, ({ author, round }) => `${author}/${round}`);
  const rounds = Math.max(...units.map(({ round }) => round)) + 1, roundOf = (column) => BigInt(first) + BigInt(column);
  const middle = (author, round) => [UNIT.left + round * UNIT.across, UNIT.top + author * UNIT.down];
  const rivalsOf = ({ author, round }) => cells.get(`${author}/${round}`);
  const centre = (unit) => {
    const rivals = rivalsOf(unit), [x, y] = middle(unit.author, unit.round);
    return [x, y + (rivals.indexOf(unit) - (rivals.length - 1) / 2) * UNIT.apart];
  };
  // A unit names its parents by author and round, so an edge ends between the two units of a forker.
  const edges = (unit) => unit.parents.map((parent) => `M${centre(unit).join(" ")}L${middle(...parent).join(" ")}`).join("");
  const dot = (unit) => {
    const [cx, cy] = centre(unit), doubled = rivalsOf(unit).length > 1;
    const fate = unit.ordered ? `ordered by ${unit.ordered}` : "not ordered";
    return svg("g", { class: `unit ${doubled ? "bad" : unit.ordered ? "good" : "plain"}${unit.ordered ? " ordered" : ""}` },
      svg("title", {}, `${unit.name}\nround ${roundOf(unit.round)}, sent by ${unit.sender}\n${fate}`),
      svg("path", { class: "own", d: edges(unit) }), svg("circle", { cx, cy, r: UNIT.radius }));
  };
  const indices = (length) => [...Array(length).keys()], [width, height] = middle(nodes, rounds);
  const label = (x, y, anchor, text) => svg("text", { class: "soft", x, y, "text-anchor": anchor }, `${text}`);
  return [
    el("h2", {}, "DAG"),
    el("p", { class: "soft" }, "● ordered by an honest node; ○ not ordered. Two red units in one place have one author and round. Point at a unit for its parents.",
      (first !== "0" || roundOf(rounds - 1) < BigInt(last)) && ` Rounds ${first} to ${roundOf(rounds - 1)} of ${last} are shown.`),
    el("div", { class: "scroll" }, svg("svg", { class: "dag", width: width - 20, height: height - 22, role: "img", "aria-label": "The DAG" },
      label(UNIT.left - 22, 16, "end", "round"),
      indices(rounds).map((round) => label(middle(0, round)[0], 16, "middle", roundOf(round))),
      indices(nodes).map((node) => label(UNIT.left - 22, middle(node, 0)[1] + 4, "end", `node${node}`)),
      svg("path", { class: "edges", d: units.map(edges).join("") }), units.map(dot))),
  ];
}

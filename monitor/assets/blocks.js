
// The block tree: a column per round, and a row per branch.

const BLOCK = { width: 114, height: 58, across: 131, down: 70 };

/** A block stays in its parent's row if it is the first child there; committed ones go first. */
function placeBlocks(blocks) {
  const columns = new Map([...new Set(blocks.map(({ view }) => view))].map((view, index) => [view, index]));
  const children = group(blocks, ({ parent }) => parent), ids = new Set(blocks.map(({ id }) => id));
  const places = new Map(), ends = [];
  const committedFirst = (siblings) => [...siblings].sort((a, b) => (b.committed !== null) - (a.committed !== null));
  const place = (block, from) => {
    // A row is free for a branch if nothing lies in it from the column after the branch's parent.
    let row = from.row;
    while ((ends[row] ?? -1) > from.column) row += 1;
    const here = { row, column: columns.get(block.view) };
    ends[row] = here.column;
    places.set(block.id, here);
    for (const child of committedFirst(children.get(block.id) ?? [])) place(child, here);
  };
  for (const root of committedFirst(blocks.filter(({ parent }) => !ids.has(parent)))) place(root, { row: 0, column: -1 });
  return { places, columns, rows: ends.length };
}

function drawBlocks({ shown, skipped, total }) {
  const { places, columns, rows } = placeBlocks(shown);
  const corner = ({ row, column }) => [70 + column * BLOCK.across, 24 + row * BLOCK.down];
  const link = ({ id, parent }) => {
    const [x, y] = corner(places.get(id)), middle = BLOCK.height / 2;
    const [px, py] = corner(places.get(parent) ?? { row: 0, column: -1 });
    return svg("path", { class: "link", d: `M${px + BLOCK.width} ${py + middle}h8V${y + middle}H${x}` });
  };
  const values = [...new Set(shown.map(({ value }) => value))];
  const box = ({ id, value, proposer, committed, conflicts }) => {
    const [x, y] = corner(places.get(id));
    const [tone, sign] = conflicts ? ["bad", "✕"] : committed ? ["good", "✓"] : ["plain"];
    const fate = committed ? `committed by ${committed}` : "not committed";
    return svg("g", { class: `block ${tone}`, transform: `translate(${x} ${y})` },
      svg("title", {}, `${id}\n“${value}”, proposed by ${proposer}\n${fate}`),
      svg("rect", { width: BLOCK.width, height: BLOCK.height, rx: 6 }),
      svg("text", { class: "strong", x: 8, y: 17 }, `“${cutApart(value, 12, values)}”`),
      svg("text", { class: "soft", x: 8, y: 33 }, `${id.slice(0, 8)} ${proposer}`),
      svg("text", { class: committed ? "toned" : "soft", x: 8, y: 49 }, committed ? `${sign} ${cut(committed, 13)}` : fate));
  };
  const placed = shown.filter(({ id }) => places.has(id));
  const [width, height] = corner({ row: rows, column: columns.size });
  return [
    el("h2", {}, "Block tree"),
    el("p", { class: "soft" }, "✓ committed by the honest nodes named; ✕ committed, and in conflict with another block of its height.",
      shown.length < total && ` Blocks ${skipped + 1} to ${skipped + shown.length} of ${total} are shown.`),
    el("div", { class: "scroll" }, svg("svg", { class: "tree", width: width - 15, height: height - 8, role: "img", "aria-label": "The block tree" },
      svg("text", { class: "soft", x: 48, y: 28 + BLOCK.height / 2, "text-anchor": "end" }, skipped > 0 ? "earlier" : "genesis"),
      [...columns].map(([view, column]) => svg("text", { class: "soft", x: corner({ row: 0, column })[0] + 8, y: 15 }, `round ${view}`)),
      placed.map(link), placed.map(box))),
  ];
}

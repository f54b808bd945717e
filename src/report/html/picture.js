//! Draws an explanation's graph as SVG. All text goes through text nodes, never through markup.
/* exported captionOf, drawPicture */

const MAX_INNER_CHARACTERS = 3;
const MAX_CAPTION_CHARACTERS = 22;
const CHARACTER_WIDTH = 7.5;
/** How far an arrow may bend, as a share of its length, the best first. */
const BENDS = [0.22, -0.3, 0.45, -0.5, 0.7];
const MAX_AVOIDED_NODES = 60;

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/**
 * The point at a distance from `from` on the way to `to`.
 * @param {Vector} from @param {Vector} to @param {number} distance
 * @returns {Vector}
 */
function toward([x, y], to, distance) {
  const share = distance / (Math.hypot(to[0] - x, to[1] - y) || 1);
  return [x + (to[0] - x) * share, y + (to[1] - y) * share];
}

/**
 * Bends to one side, clear of the edge, of the opposite arrow and, if it can, of other nodes.
 * @param {Vector} from @param {Vector} to @param {Vector[]} centers @param {number} radius
 */
function arrowPath(from, to, centers, radius) {
  const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
  /** @type {(along: number, across: number) => Vector} */
  const beside = (along, across) => [from[0] + dx * along + dy * across, from[1] + dy * along - dx * across];
  const others = centers.length > MAX_AVOIDED_NODES ? [] : centers.filter((other) => other !== from && other !== to);
  const isClear = (/** @type {number} */ bend) =>
    Array.from({ length: 20 }, (_, index) => index / 20)
      .map((t) => beside(t, 2 * t * (1 - t) * bend))
      .every(([x, y]) => others.every((other) => Math.hypot(other[0] - x, other[1] - y) > radius + 5));
  const control = beside(0.5, BENDS.find(isClear) ?? BENDS[0]);
  const tip = toward(to, control, radius + 3);
  const [x, y] = toward(tip, control, 9);
  const [acrossX, acrossY] = [(y - tip[1]) / 2, (tip[0] - x) / 2];
  const head = `M${x + acrossX},${y + acrossY} L${tip} L${x - acrossX},${y - acrossY}`;
  return `M${toward(from, control, radius)} Q${control} ${tip} ${head}`;
}

/** @param {string} text */
function shortened(text) {
  const characters = [...text];
  if (characters.length <= MAX_CAPTION_CHARACTERS) return text;
  return `${characters.slice(0, MAX_CAPTION_CHARACTERS - 1).join("")}…`;
}

/**
 * A bare number beside a node would pass for its name.
 * @param {Column} column @param {string} text
 */
function captionOf({ kind, name }, text) {
  const named = `${name} = ${text}`;
  return kind === "integer" && named.length <= MAX_CAPTION_CHARACTERS ? named : text;
}

/** @param {string} name */
function fitsInside(name) {
  return [...name].length <= MAX_INNER_CHARACTERS;
}

/** @param {Explanation["nodes"][number]} node @param {Look} look @param {number} radius */
function drawNode({ name, center: [cx, cy], free }, look, radius) {
  const { culprit } = look;
  const group = shape("g", {}, shape("title", {}, name));
  if (look.enabled) group.append(shape("circle", { class: look.starved ? "starved" : "enabled", cx, cy, r: radius + 8 }));
  if (look.differs) group.append(shape("circle", { class: "differs", cx, cy, r: radius + (culprit ? 9 : 5) }));
  if (culprit) group.append(shape("circle", { class: "culprit", cx, cy, r: radius + 4 }));
  group.append(shape("circle", { class: "node", cx, cy, r: radius, fill: look.fill }));
  if (look.changed) group.append(shape("circle", { class: "dot", cx: cx + radius * 0.75, cy: cy - radius * 0.75, r: 5 }));
  if (fitsInside(name)) group.append(shape("text", { x: cx, y: cy }, name));
  const lines = [fitsInside(name) ? "" : name, look.caption].filter(Boolean).map(shortened);
  const [sideX, sideY] = free.map((part) => Math.max(-1, Math.min(1, 2 * part)));
  lines.forEach((line, index) => {
    const x = cx + free[0] * (radius + 11) + (sideX * line.length * CHARACTER_WIDTH) / 2;
    const y = cy + free[1] * (radius + 11) + 15 * (index + 0.5 + ((sideY - 1) * lines.length) / 2);
    group.append(shape("text", { class: "caption", x, y }, line));
  });
  return group;
}

/**
 * @param {HTMLElement} canvas
 * @param {Explanation} explanation
 * @param {Look[]} looks
 * @param {number} radius
 */
function drawPicture(canvas, explanation, looks, radius) {
  const centers = explanation.nodes.map((node) => node.center);
  // The margin depends on the explanation alone, so that the picture stands still from step to step.
  const traces = [explanation.input, ...explanation.sides.flatMap((side) => side.traces)];
  const texts = traces.flatMap((trace) => trace.columns).flatMap((column) => column.texts.map((text) => captionOf(column, text)));
  const captions = texts.concat(explanation.nodes.map((node) => node.name));
  const longest = captions.reduce((most, text) => Math.max(most, text.length), 2);
  const margins = [radius + 16 + CHARACTER_WIDTH * Math.min(longest, MAX_CAPTION_CHARACTERS), radius + 50];
  const [[left, width], [top, height]] = margins.map((margin, axis) => {
    const coordinates = centers.map((center) => center[axis]);
    const low = Math.min(...coordinates) - margin;
    return [low, Math.max(...coordinates) + margin - low];
  });
  const edges = explanation.edges.map(([u, v]) => `M${centers[u]} L${centers[v]}`).join("");
  const arrows = looks.flatMap(({ target, targetChanged }, node) => {
    if (target === null || target === node) return [];
    const d = arrowPath(centers[node], centers[target], centers, radius);
    return [shape("path", { class: targetChanged ? "arrow changed" : "arrow", d })];
  });
  const nodes = explanation.nodes.map((node, index) => drawNode(node, looks[index], radius));
  const frame = { viewBox: `${left} ${top} ${width} ${height}`, role: "img", "aria-label": "The graph" };
  canvas.style.setProperty("--height", `${1.3 * height}px`);
  canvas.replaceChildren(shape("svg", frame, shape("path", { class: "edge", d: edges }), ...arrows, ...nodes));
}

//! One device's panel: its choices, picture, legend and table at any step.
/* global captionOf, describeActivity, drawPicture */
/* exported SideView, element, prose */

const MAX_LEGEND_ENTRIES = 12;
/** Values that name a color are drawn in it. */
const NAMED_COLORS = new Map(
  Object.entries({ red: "#ff9d94", green: "#8fdc9f", blue: "#92c5f9", yellow: "#f7e76e", white: "#fff", gray: "#ccc", grey: "#ccc", black: "#8c8c8c" }),
);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {string} className @param {(Node | string)[]} children
 */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/**
 * A sentence with its parts in backticks set as code. All of it stays text.
 * @param {string} text
 */
function prose(text) {
  const parts = text.split("`");
  if (parts.length % 2 === 0) return [text];
  return parts.map((part, index) => (index % 2 ? element("code", "", part) : part));
}

/**
 * Undoes the delta encoding.
 * @param {Trace} trace @param {number} nodes
 */
function unpack(trace, nodes) {
  let cells = new Int32Array(trace.columns.length * nodes);
  return trace.frames.map(({ changes }) => {
    cells = cells.slice();
    for (let index = 0, cell = -1; index < changes.length; index += 2) {
      cell += changes[index] + 1;
      cells[cell] = changes[index + 1];
    }
    return trace.columns.map((_, column) => cells.subarray(column * nodes, (column + 1) * nodes));
  });
}

/**
 * A color for each of a column's values. Columns of the same name share theirs across the explanation.
 * @param {Column} column @param {Explanation} explanation @param {string[]} fills
 */
function colorsOf(column, explanation, fills) {
  const namesakes = [explanation.input, ...explanation.sides.flatMap((side) => side.traces)]
    .flatMap((trace) => trace.columns)
    .filter((other) => other.name === column.name && other.kind === column.kind);
  const texts = [...new Set(namesakes.flatMap((other) => other.texts))];
  if (column.kind === "integer") texts.sort((a, b) => Number(a) - Number(b));
  if (texts.every((text) => NAMED_COLORS.has(text))) return column.texts.map((text) => NAMED_COLORS.get(text) ?? "");
  const ranks = new Map(texts.map((text, rank) => [text, rank]));
  return column.texts.map((text) => {
    const rank = ranks.get(text) ?? 0;
    if (texts.length <= fills.length) return `#${fills[rank]}`;
    const hue = column.kind === "integer" ? 220 - (190 * rank) / texts.length : rank * 137.5;
    return `hsl(${hue} 70% 78%)`;
  });
}

class SideView {
  /** @param {Side} side @param {Explanation} explanation @param {PageData} report @param {() => void} onChoice */
  constructor(side, explanation, report, onChoice) {
    this.explanation = explanation;
    this.report = report;
    this.faults = side.outcome.startsWith("faults");
    this.traces = side.traces.length && !explanation.input.columns.length ? side.traces : [...side.traces, explanation.input];
    this.trace = this.traces[0];
    /** @type {Int32Array[][]} */
    this.frames = [];
    this.color = element("select", "color");
    this.arrows = element("select", "arrows");
    this.status = element("span", "status muted");
    this.canvas = element("div", "canvas");
    this.legend = element("p", "key muted");
    this.values = element("div", "values");

    const traces = element("select", "trace", ...this.traces.map((trace) => new Option(trace.title)));
    traces.addEventListener("change", () => this.choose(this.traces[traces.selectedIndex]));
    const labels = Object.entries({ Show: traces, Color: this.color, Arrows: this.arrows });
    const choices = element("div", "choices", ...labels.map(([text, list]) => element("label", "", `${text} `, list)));
    if (traces.parentElement) traces.parentElement.hidden = this.trace === explanation.input;
    choices.append(this.status);
    choices.addEventListener("change", onChoice);
    const heading = element("h2", "", side.name, " ", element("span", "", side.outcome));
    const reasons = element("ul", "", ...side.reasons.map((reason) => element("li", "", ...prose(reason))));
    const head = element("div", "", heading, reasons);
    this.root = element("section", "", head, choices, this.canvas, element("div", "", this.legend), this.values);
    this.choose(this.trace);
  }

  /** @param {Trace} trace */
  choose(trace) {
    this.trace = trace;
    this.frames = unpack(trace, this.explanation.nodes.length);
    const code = this.explanation.sides.flatMap((side) => side.reasons).flatMap((reason) => reason.match(/`[^`]*`/g) ?? []);
    const words = code.flatMap((text) => text.split(/[^\p{L}\p{N}_]+/u));
    /** @param {HTMLSelectElement} list @param {(column: Column) => boolean} suits */
    const offer = (list, suits) => {
      const indices = [...trace.columns.keys()].filter((index) => suits(trace.columns[index]));
      const options = indices.map((index) => new Option(trace.columns[index].name, String(index)));
      list.replaceChildren(...options, new Option("none", "-1"));
      // What the reasons speak of comes first, and a column that never varies would make a dull start.
      const cited = indices.find((index) => words.includes(trace.columns[index].name));
      list.value = String(cited ?? indices.find((index) => trace.columns[index].texts.length > 1) ?? indices[0] ?? -1);
      if (list.parentElement) list.parentElement.hidden = !indices.length;
    };
    offer(this.color, (column) => column.kind !== "node");
    offer(this.arrows, (column) => column.kind === "node");
  }

  /**
   * @param {number} step
   * @returns {Moment}
   */
  at(step) {
    const numbers = this.trace.frames.map((frame) => frame.number);
    const index = Math.max(0, numbers.findLastIndex((number) => number <= step));
    const number = numbers[index];
    const before = number === step && numbers[index - 1] === step - 1 ? this.frames[index - 1] : undefined;
    return { number, values: this.frames[index], before, current: number === step || index === numbers.length - 1 };
  }

  /**
   * For each column and node, whether the other side has a variable of that name with another value.
   * @param {SideView | undefined} other @param {number} step
   */
  differences(other, step) {
    const [mine, theirs] = [this.at(step), other?.at(step)];
    const comparable = mine.current && theirs?.current && other?.trace.unit === this.trace.unit;
    const otherColumns = comparable ? other.trace.columns : [];
    return this.trace.columns.map((column, index) => {
      const twin = otherColumns.findIndex(({ name, kind }) => name === column.name && kind === column.kind);
      return [...mine.values[index]].map(
        (value, node) => twin >= 0 && column.texts[value] !== otherColumns[twin].texts[theirs?.values[twin][node] ?? 0],
      );
    });
  }

  /** @param {number} step @param {SideView | undefined} other @param {boolean} hasFailed */
  show(step, other, hasFailed) {
    const moment = this.at(step);
    const { values, before } = moment;
    const { columns, unit, frames } = this.trace;
    const differences = this.differences(other, step);
    const changes = values.map((now, column) => [...now].map((value, node) => value !== (before?.[column][node] ?? value)));
    const [colored, pointing] = [Number(this.color.value), Number(this.arrows.value)];
    const colors = colored < 0 ? [] : colorsOf(columns[colored], this.explanation, this.report.fills);
    const label = this.explanation.input.columns.find((column) => column.kind === "named");
    const labels = label && this.trace !== this.explanation.input ? unpack(this.explanation.input, this.explanation.nodes.length)[0][0] : [];

    const frame = frames.find(({ number }) => number === moment.number) ?? frames[0];
    const activities = this.explanation.nodes.map((_, node) => describeActivity(this.trace, frame, node));
    const looks = this.explanation.nodes.map(({ culprit }, node) => ({
      enabled: activities[node].isEnabled,
      starved: activities[node].isStarved,
      culprit: culprit && hasFailed,
      fill: colored < 0 ? `#${this.report.fills[0]}` : colors[values[colored][node]],
      caption: colored < 0 ? "" : captionOf(columns[colored], columns[colored].texts[values[colored][node]]),
      target: pointing < 0 ? null : (columns[pointing].targets?.[values[pointing][node]] ?? null),
      targetChanged: pointing >= 0 && changes[pointing][node],
      changed: changes.some((column) => column[node]),
      differs: differences.some((column) => column[node]),
    }));
    drawPicture(this.canvas, this.explanation, looks, this.report.radius);
    this.showLegend(columns[colored], colors, columns[pointing]);
    /** @type {[string, string[]][]} */
    const notes = [
      ["label", [...labels].map((value) => label?.texts[value] ?? "")],
      ["activity", frame.enabled ? activities.map(({ text }) => text) : []],
    ];
    this.showTable(moment, changes, differences, notes.filter(([, texts]) => texts.length), hasFailed);

    const remark = moment.current ? (moment.number < step ? ", its last" : "") : `; ${unit} ${step} is left out`;
    const moves = frame.remark;
    const fault = this.faults && unit !== "input" && moment.number === frames.at(-1)?.number ? "; the next one faults" : "";
    this.status.textContent = frames.length > 1 || fault ? `${unit} ${moment.number}${remark}${moves ? `: ${moves}` : ""}${fault}` : "";
    const isAnotherMoment = unit === "judged" && moment.number !== step;
    if (isAnotherMoment) this.status.textContent = `as in ${other?.trace.unit === "round" ? "round" : "step"} ${moment.number}`;
    this.root.classList.toggle("stale", !moment.current || isAnotherMoment);
  }

  /** @param {Column | undefined} column @param {string[]} colors @param {Column | undefined} pointing */
  showLegend(column, colors, pointing) {
    const entries = colors.slice(0, colors.length > MAX_LEGEND_ENTRIES ? 0 : undefined).map((color, value) => {
      const swatch = element("i", "swatch");
      swatch.style.background = color;
      return element("span", "", swatch, column?.texts[value] ?? "");
    });
    const colorNote = column ? [element("em", "", `colors: ${column.name}`)] : [];
    const arrowNote = pointing ? [element("em", "", `arrows: ${pointing.name}; none where a node holds itself`)] : [];
    this.legend.replaceChildren(...colorNote, ...entries, ...arrowNote);
  }

  /**
   * @param {Moment} moment @param {boolean[][]} changes @param {boolean[][]} differences
   * @param {[string, string[]][]} notes The columns before the variables, each with a heading and a text for each node.
   * @param {boolean} hasFailed
   */
  showTable({ values, before }, changes, differences, notes, hasFailed) {
    const { columns } = this.trace;
    const headings = ["node", ...notes.map(([heading]) => heading), ...columns.map((column) => column.name)];
    const rows = this.explanation.nodes.map(({ name, culprit }, node) => {
      const cells = columns.map(({ texts }, column) => {
        const cell = element("td", differences[column][node] ? "differs" : "", texts[values[column][node]]);
        if (before && changes[column][node]) {
          cell.classList.add("changed");
          cell.prepend(element("span", "", `${texts[before[column][node]]} → `));
        }
        return cell;
      });
      cells.unshift(...notes.map(([, texts]) => element("td", "", texts[node])));
      return element("tr", "", element("th", culprit && hasFailed ? "culprit" : "", name), ...cells);
    });
    const head = element("thead", "", element("tr", "", ...headings.map((heading) => element("th", "", heading))));
    this.values.replaceChildren(columns.length ? element("table", "", head, element("tbody", "", ...rows)) : "");
  }
}

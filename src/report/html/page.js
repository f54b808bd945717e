//! Picks an explanation and moves all its sides through their steps together.
/* global SideView, drawTimeline, prose */

/**
 * @template {Element} Kind
 * @param {string} selector @param {new () => Kind} kind
 */
function part(selector, kind) {
  const found = document.querySelector(selector);
  if (!(found instanceof kind)) throw new Error(`the page has no ${selector}`);
  return found;
}

/** @type {PageData} */
const report = JSON.parse(part("#report", HTMLElement).textContent ?? "");
const inputList = part("#explanations", HTMLSelectElement);
const slider = part("#slider", HTMLInputElement);
const zoom = part("#zoom", HTMLInputElement);
const differenceButton = part("#difference", HTMLButtonElement);

/** @type {SideView[]} */
let views = [];
/** The rounds or stages that some side has a frame for; the slider's value is an index into them. */
let steps = [0];
let firstDifference = -1;
/** From this step on, the nodes at which it goes wrong are marked. */
let failure = Infinity;

/** @param {SideView} view */
function opposite(view) {
  return views.length === 2 ? views.find((other) => other !== view) : undefined;
}

/** @param {number} wanted An index into `steps`, which may be out of range. */
function goTo(wanted) {
  const index = Math.max(0, Math.min(steps.length - 1, wanted));
  const step = steps[index];
  const units = new Set(views.filter((view) => view.trace.frames.length > 1).map((view) => view.trace.unit));
  const unit = units.size === 1 ? [...units][0] : "step";
  const text = `${unit} ${step} of ${steps.at(-1)}`;
  slider.value = String(index);
  slider.setAttribute("aria-valuetext", text);
  part("#step", HTMLElement).textContent = text;
  const gaps = [index - 1, index].filter((before) => steps[before + 1] - steps[before] > 1);
  const ranges = gaps.map((before) => `${steps[before] + 1} to ${steps[before + 1] - 1}`);
  part("#gap", HTMLElement).textContent = ranges.length ? `${unit}s ${ranges.join(" and ")} are left out` : "";
  for (const view of views) view.show(step, opposite(view), step >= Math.min(failure, steps.at(-1) ?? 0));
  const { trace, explanation } = views[0];
  drawTimeline(part("#timeline", HTMLElement), trace, explanation, step, (picked) => goTo(steps.indexOf(picked)));
  part("#enabled", HTMLElement).hidden = trace.frames[0].enabled === undefined;
  part("#starved", HTMLElement).hidden = trace.starved === undefined;
}

/** Fits the slider to the chosen traces, and stays as near the current step as they allow. */
function refresh() {
  const current = steps[slider.valueAsNumber];
  const numbers = views.flatMap((view) => view.trace.frames.map((frame) => frame.number));
  steps = [...new Set(numbers)].sort((a, b) => a - b);
  slider.max = String(steps.length - 1);
  firstDifference = steps.findIndex((step) => views[0].differences(opposite(views[0]), step).flat().includes(true));
  differenceButton.hidden = firstDifference < 0;
  part("#differs", HTMLElement).hidden = firstDifference < 0;
  for (const selector of ["#stepper", "#changed", "#keys"]) part(selector, HTMLElement).hidden = steps.length < 2;
  goTo(steps.findLastIndex((step) => step <= current));
}

function showExplanation() {
  const explanation = report.explanations[inputList.selectedIndex];
  part("#title", HTMLElement).textContent = explanation.title;
  part("#summary", HTMLElement).replaceChildren(...prose(explanation.summary));
  part("#culprit", HTMLElement).hidden = !explanation.nodes.some((node) => node.culprit);
  // A run is recorded for one round more than it takes to come to rest, where a formula has judged it.
  const judged = explanation.sides.flatMap((side) => side.traces).filter((trace) => trace.unit === "judged");
  failure = explanation.failure === null ? Infinity : Math.min(explanation.failure, ...judged.map((trace) => trace.frames[0].number));
  const excerpt = `Showing ${explanation.nodes.length} of ${explanation.allNodes} nodes, without edges and arrows to the others.`;
  part("#excerpt", HTMLElement).textContent = explanation.nodes.length < explanation.allNodes ? excerpt : "";
  const sides = explanation.sides.length ? explanation.sides : [{ name: "The input", outcome: "", reasons: [], traces: [] }];
  views = sides.map((side) => new SideView(side, explanation, report, refresh));
  part("#sides", HTMLElement).replaceChildren(...views.map((view) => view.root));
  slider.value = "0";
  refresh();
  goTo(explanation.failure === null ? 0 : steps.findLastIndex((step) => step <= failure));
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (event.altKey || event.ctrlKey || event.metaKey || event.target === zoom) return;
  const index = slider.valueAsNumber;
  const wanted = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: steps.length }[event.key];
  if (wanted === undefined) return;
  event.preventDefault();
  goTo(wanted);
}

/** Keeps the middle of each picture in view. */
function onZoom() {
  for (const { canvas } of views) {
    const x = (canvas.scrollLeft + canvas.clientWidth / 2) / canvas.scrollWidth;
    const y = (canvas.scrollTop + canvas.clientHeight / 2) / canvas.scrollHeight;
    canvas.style.setProperty("--zoom", zoom.value);
    canvas.scrollTo(x * canvas.scrollWidth - canvas.clientWidth / 2, y * canvas.scrollHeight - canvas.clientHeight / 2);
  }
}

document.querySelectorAll("#notes li").forEach((note) => note.replaceChildren(...prose(note.textContent ?? "")));
part(report.explanations.length ? "main" : "#empty", HTMLElement).hidden = false;
if (report.explanations.length) {
  report.explanations.forEach((explanation, index) => inputList.add(new Option(`${index + 1}. ${explanation.title}`)));
  part("#picker", HTMLElement).hidden = report.explanations.length < 2;
  inputList.addEventListener("change", () => {
    zoom.value = "1";
    showExplanation();
  });
  slider.addEventListener("input", () => goTo(slider.valueAsNumber));
  zoom.addEventListener("input", onZoom);
  part("#back", HTMLElement).addEventListener("click", () => goTo(slider.valueAsNumber - 1));
  part("#forward", HTMLElement).addEventListener("click", () => goTo(slider.valueAsNumber + 1));
  differenceButton.addEventListener("click", () => goTo(firstDifference));
  document.addEventListener("keydown", onKey);
  showExplanation();
}

//! The steps of a run in which a scheduler or a node chooses, in a row: who moves, where rounds end, and the loop.
/* global element */
/* exported drawTimeline, describeActivity */

/** A longer run is left to the slider. */
const MAX_TIMELINE_STEPS = 80;
const MAX_NAMED_MOVERS = 4;

/** @param {Trace} trace @param {number} step */
function isInLoop({ loopsTo }, step) {
  return loopsTo !== undefined && step >= loopsTo;
}

/**
 * Says what a node has just done and can do next. It is empty for a node that is idle.
 * @param {Trace} trace @param {Frame} frame @param {number} node
 */
function describeActivity(trace, frame, node) {
  const isStarved = isInLoop(trace, frame.number) && Boolean(trace.starved?.includes(node));
  const isEnabled = Boolean(frame.enabled?.includes(node));
  const words = [frame.moved?.includes(node) ? "moved" : "", isEnabled ? "enabled" : "", isStarved ? "starved" : ""];
  return { isEnabled, isStarved, text: words.filter(Boolean).join(", ") };
}

/**
 * @param {HTMLElement} row @param {Trace} trace @param {Explanation} explanation
 * @param {number} current @param {(step: number) => void} onPick
 */
function drawTimeline(row, trace, explanation, current, onPick) {
  const { frames, loopsTo, unit } = trace;
  row.hidden = frames[0].enabled === undefined || frames.length < 2 || frames.length > MAX_TIMELINE_STEPS;
  if (row.hidden) return;
  /** @param {Frame} frame */
  const button = ({ number, moved = [], endsRound, remark = "" }) => {
    const names = moved.map((node) => explanation.nodes[node].name);
    const movers = names.length > MAX_NAMED_MOVERS ? `${names.length} nodes` : names.join(", ");
    const made = element("button", number === current ? "current" : "", number ? movers || `${unit} ${number}` : "start");
    made.title = `${unit} ${number}: ${remark}`;
    made.addEventListener("click", () => onPick(number));
    return endsRound === undefined ? [made] : [made, element("span", "round", `round ${endsRound}`)];
  };
  // The step to the loop's first configuration is taken only once.
  const stem = frames.filter((frame) => !isInLoop(trace, frame.number - 1));
  const loop = frames.slice(stem.length);
  const caption = element("em", "", frames.some((frame) => frame.moved?.length) ? "who moves:" : "");
  row.replaceChildren(caption, ...stem.flatMap(button));
  if (loopsTo !== undefined) row.append(element("span", "loop", element("em", "", "then for ever:"), ...loop.flatMap(button)));
}

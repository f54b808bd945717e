//! The JSON that data.rs writes into the page, and what the scripts make of it.

type Vector = [number, number];

interface PageData {
  radius: number;
  fills: string[];
  explanations: Explanation[];
}

interface Explanation {
  title: string;
  summary: string;
  /** The step after which something has gone wrong. It may lie beyond the last. */
  failure: number | null;
  /** More than `nodes.length` if only a part of the graph is shown. */
  allNodes: number;
  /** `free` points to where a caption has room. */
  nodes: { name: string; center: Vector; free: Vector; culprit: boolean }[];
  edges: [number, number][];
  /** The labels and input registers. */
  input: Trace;
  sides: Side[];
}

interface Side {
  name: string;
  outcome: string;
  reasons: string[];
  traces: Trace[];
}

interface Trace {
  title: string;
  unit: string;
  columns: Column[];
  frames: Frame[];
  /** The step whose configuration the last one repeats. */
  loopsTo?: number;
  /** The nodes that are enabled all along that loop, and never move. */
  starved?: number[];
}

interface Frame {
  number: number;
  /** It alternates a count of unchanged cells, taken column by column, and the next cell's new value. */
  changes: number[];
  /** What the nodes have done and can do, and where the run loops, in words. */
  remark?: string;
  /** These are there only if a scheduler or a node can choose. */
  moved?: number[];
  enabled?: number[];
  endsRound?: number;
}

/** A value is an index into `texts` and `targets`. */
interface Column {
  name: string;
  kind: "node" | "named" | "integer";
  texts: string[];
  /** Null for a node that is not shown. */
  targets?: (number | null)[];
}

/** A trace's values at one step, by column and then by node. */
interface Moment {
  number: number;
  values: Int32Array[];
  /** The values one step earlier, if they are known and the trace has not ended. */
  before?: Int32Array[];
  /** False if the step is among those left out, so that the values are older. */
  current: boolean;
}

/** How to draw one node. */
interface Look {
  fill: string;
  caption: string;
  target: number | null;
  targetChanged: boolean;
  changed: boolean;
  differs: boolean;
  culprit: boolean;
  enabled: boolean;
  starved: boolean;
}

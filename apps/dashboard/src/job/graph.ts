/** Lays out a job's stages from left to right, each as a card with a row for each operator. */
import { Graph, layout } from '@dagrejs/dagre';
import type { OperatorRecord, StageView } from '#plan';

/** In pixels. The style sheet gives a card's parts the same sizes. */
export const CARD_WIDTH = 236;
export const ROW_HEIGHT = 40;
const HEAD_HEIGHT = 42;
const FOOT_HEIGHT = 36;
const MARGIN = 20;
const COLUMN_GAP = 52;
/** Taller arrows go straight up or down the middle of the gap, where any number of them look like one. */
const MAX_CURVE_HEIGHT = 280;

/** dagre recurses along a chain of stages, and takes about a second for a thousand. */
const PART_STAGES = 300;
const PART_OVERLAP = 10;
const MAX_ROWS = 9;
/**
 * A stage that is read from further away has arrows only to the next column, and its other readers name it instead.
 * A loop that reads one dataset in every round would otherwise bury the graph in lines, and slow the layout.
 */
const MAX_ARROW_COLUMNS = 4;

type Point = { x: number; y: number };
type Shape = Pick<StageView, 'stage' | 'parents' | 'operators' | 'operator' | 'callSite'>;

/** One operator, or several that are folded into one row. */
export type Row = OperatorRecord[];

export interface Card extends Point {
  stage: number;
  height: number;
  rows: Row[];
  /** The stages that it reads, and has no arrow from. */
  distant: number[];
}

export interface Drawing {
  cards: Card[];
  /** An SVG path. */
  arrows: string;
  width: number;
  height: number;
}

function rowsOf({ stage, operator, callSite, operators }: Shape): Row[] {
  const all = operators?.length ? operators : [{ rdd: stage, operator, callSite, inputs: [] }];
  const single = (operators: OperatorRecord[]): Row[] => operators.map((it) => [it]);
  if (all.length <= MAX_ROWS) return single(all);
  // What a cache made unnecessary matters least, and then the middle of the rest.
  const computed = all.filter(({ skipped }) => !skipped);
  if (computed.length < MAX_ROWS) return [all.filter(({ skipped }) => skipped), ...single(computed)];
  const kept = (MAX_ROWS - 1) / 2;
  const [first, last] = [computed.slice(0, kept), computed.slice(-kept)];
  return [...single(first), all.filter((it) => !first.includes(it) && !last.includes(it)), ...single(last)];
}

function parentsOf({ parents, operators = [] }: Shape): number[] {
  return [...new Set([...parents, ...operators.flatMap(({ shuffles = [] }) => shuffles)])];
}

/** Changes whenever the drawing would. */
export function shapeOf(stages: Shape[]): string {
  return stages.map((stage) => `${stage.stage}:${parentsOf(stage).sort()}`).join(' ');
}

/** Counted back from the last stage. A stage's id is greater than its parents'. */
function columnsOf(stages: Shape[]): Map<number, number> {
  const columns = new Map(stages.map(({ stage }) => [stage, 0]));
  for (const child of stages.toSorted((a, b) => b.stage - a.stage)) {
    for (const parent of parentsOf(child).filter((id) => columns.has(id))) {
      columns.set(parent, Math.max(columns.get(parent)!, columns.get(child.stage)! + 1));
    }
  }
  return columns;
}

function arrowBetween(from: Card, to: Card, bends: Point[]): string {
  const rowY = (card: Card, row: number): number => card.y + HEAD_HEIGHT + (row + 0.5) * ROW_HEIGHT;
  const reader = to.rows.findIndex((row) => row.some(({ shuffles }) => shuffles?.includes(from.stage)));
  let at = { x: from.x + CARD_WIDTH, y: rowY(from, from.rows.length - 1) };
  let path = `M${at.x} ${at.y}`;

  function curveTo(next: Point): void {
    const middle = (at.x + next.x - 6) / 2;
    const turn = Math.sign(next.y - at.y) * 12;
    path +=
      Math.abs(next.y - at.y) > MAX_CURVE_HEIGHT
        ? `H${middle - 12}q12 0 12 ${turn}V${next.y - turn}q0 ${turn} 12 ${turn}H${next.x}`
        : `C${middle} ${at.y} ${middle} ${next.y} ${next.x - 6} ${next.y}h6`;
    at = next;
  }

  // dagre gives a point in each gap between columns, and one in each column that the arrow passes.
  for (const { x, y } of bends.slice(2, -2).filter((_, index) => index % 2 === 0)) {
    curveTo({ x: x - CARD_WIDTH / 2, y });
    path += `h${CARD_WIDTH}`;
    at = { x: at.x + CARD_WIDTH, y };
  }
  curveTo({ x: to.x - 1, y: rowY(to, Math.max(0, reader)) });
  return `${path}m-5 -4l5 4l-5 4`;
}

/** The stages to draw together with the one at `index`: all of them, unless the job has very many. */
export function partAround<T>(stages: T[], index: number): T[] {
  const start = index - (index % PART_STAGES);
  return stages.slice(Math.max(0, start - PART_OVERLAP), start + PART_STAGES + PART_OVERLAP);
}

/** `isOfJob` tells a stage that is not drawn from one that lies behind a cache. */
export function drawingOf(stages: Shape[], isOfJob: (stage: number) => boolean = () => false): Drawing {
  const columns = columnsOf(stages);
  const graph = new Graph();
  graph.setGraph({
    rankdir: 'LR',
    ranker: 'longest-path',
    ranksep: COLUMN_GAP,
    nodesep: 20,
    marginx: MARGIN,
    marginy: MARGIN,
  });

  const cards = new Map<number, Card>();
  for (const stage of stages) {
    const rows = rowsOf(stage);
    const height = HEAD_HEIGHT + rows.length * ROW_HEIGHT + FOOT_HEIGHT;
    const distant = parentsOf(stage).filter((parent) => !columns.has(parent) && isOfJob(parent));
    cards.set(stage.stage, { stage: stage.stage, x: 0, y: 0, height, rows, distant });
    graph.setNode(String(stage.stage), { width: CARD_WIDTH, height });
  }
  const reads = stages.flatMap((child) =>
    parentsOf(child)
      .filter((parent) => columns.has(parent))
      .map((parent) => ({ parent, child: child.stage, span: columns.get(parent)! - columns.get(child.stage)! })),
  );
  const farRead = new Set(reads.filter(({ span }) => span > MAX_ARROW_COLUMNS).map(({ parent }) => parent));
  for (const { parent, child, span } of reads) {
    if (span > 1 && farRead.has(parent)) cards.get(child)!.distant.push(parent);
    else graph.setEdge(String(parent), String(child), {});
  }

  layout(graph);
  for (const card of cards.values()) {
    const { x, y } = graph.node(String(card.stage)) as Point;
    Object.assign(card, { x: Math.round(x - CARD_WIDTH / 2), y: Math.round(y - card.height / 2) });
  }
  const arrows = graph.edges().map((edge) => {
    const { points } = graph.edge(edge) as { points: Point[] };
    return arrowBetween(cards.get(Number(edge.v))!, cards.get(Number(edge.w))!, points);
  });
  const { width, height } = graph.graph() as { width: number; height: number };
  return { cards: [...cards.values()], arrows: arrows.join(''), width, height };
}

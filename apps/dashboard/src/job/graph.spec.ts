import { expect, test } from 'vitest';
import type { OperatorRecord } from '#plan';
import { stageView } from '../testing/views.js';
import { CARD_WIDTH, type Drawing, drawingOf, partAround } from './graph.js';

const arrowsIn = ({ arrows }: Drawing) => arrows.match(/M/g)?.length ?? 0;

function chainOf(length: number, own: (rdd: number) => Partial<OperatorRecord> = () => ({})): OperatorRecord[] {
  return Array.from({ length }, (_, rdd) => ({
    rdd,
    operator: 'map',
    callSite: `a.js:${rdd}:1`,
    inputs: [],
    ...own(rdd),
  }));
}

test('a stage is to the right of those that it reads, and no two overlap', () => {
  const stages = [stageView(1), stageView(2), stageView(3, { parents: [1, 2] }), stageView(4, { parents: [1, 3] })];
  const drawing = drawingOf(stages);
  const [one, two, three, four] = drawing.cards;
  expect(Math.max(one.x, two.x) + CARD_WIDTH).toBeLessThan(three.x);
  expect(three.x + CARD_WIDTH).toBeLessThan(four.x);
  expect(Math.abs(one.y - two.y)).toBeGreaterThan(one.height);
  expect(arrowsIn(drawing)).toBe(4);
  expect(drawing.arrows).not.toContain('NaN');
});

test("an operator's shuffle gives an arrow, unless its stage is not among the job's", () => {
  const reader = stageView(5, { operators: chainOf(1, () => ({ shuffles: [1, 2] })) });
  expect(arrowsIn(drawingOf([stageView(1), reader]))).toBe(1);
});

test('a loop that reads one stage in every round stays one row of cards', () => {
  const rounds = Array.from({ length: 199 }, (_, index) => stageView(index + 1, { parents: [0, index] }));
  const drawing = drawingOf([stageView(0), ...rounds]);
  expect(new Set(drawing.cards.map(({ y }) => y)).size).toBe(1);
  expect(arrowsIn(drawing)).toBe(199);
  expect(drawing.cards.at(-1)!.distant).toEqual([0]);
});

test('a long stage folds its skipped operators first, and then its middle', () => {
  const sizes = (operators: OperatorRecord[]) =>
    drawingOf([stageView(1, { operators })]).cards[0].rows.map(({ length }) => length);
  expect(sizes(chainOf(12, (rdd) => (rdd < 10 ? { skipped: true } : {})))).toEqual([10, 1, 1]);
  expect(sizes(chainOf(100))).toEqual([1, 1, 1, 1, 92, 1, 1, 1, 1]);
  expect(sizes([])).toEqual([1]);
});

test('of a very long job, a part is drawn, which names the stage before it', () => {
  const stages = Array.from({ length: 20_000 }, (_, stage) => stageView(stage, { parents: [stage - 1] }));
  const { cards } = drawingOf(partAround(stages, 9000), () => true);
  expect(cards).toHaveLength(320);
  expect(cards[0]).toMatchObject({ stage: 8990, distant: [8989] });
  expect(partAround(stages.slice(0, 200), 199)).toHaveLength(200);
});

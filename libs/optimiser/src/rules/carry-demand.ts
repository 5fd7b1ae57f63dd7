import { type Demand, demandOnElements, NOTHING, unionOf, wholeBecause } from '#codec';
import type { KernelName } from '#runtime';
import { type Behaviour, labelOf, type Operator, type Rule } from '../operator.js';
import { keyed, keyOf, listOf, pair, partOf, valueOf } from './pairs.js';

interface Edge extends Behaviour {
  origin: Operator['origin'];
  /** Which of the operator's inputs it is. */
  input: number;
  /** All of a value, because of this operator. */
  whole: Demand;
}

type Transfer = (demand: Demand, edge: Edge) => Demand;

const same: Transfer = (demand) => demand;
const nothing: Transfer = () => NOTHING;
const mapping: Transfer = (demand, { functions }) => functions.fn.needs(0, demand);
const byKey: Transfer = (demand, { origin }) => keyed(origin, valueOf(demand));
const onlyKeys: Transfer = (_demand, { origin }) => keyed(origin, NOTHING);
const sideBySide: Transfer = (demand, { input }) => partOf(demand, input);

/** What a kernel needs of its input's rows, given what is needed of its own. One that is not here needs them whole. */
const TRANSFERS: Partial<Record<KernelName, Transfer>> = {
  concat: same,
  shuffle: same,
  take: same,
  pick: same,
  sample: same,
  resample: same,
  count: nothing,
  hasRows: nothing,
  map: mapping,
  mapAsync: mapping,
  flatMap: (demand, edge) => mapping(listOf(demand), edge),
  filter: (demand, edge) => unionOf(mapping(NOTHING, edge), demand),
  keyBy: (demand, edge) => unionOf(mapping(keyOf(demand), edge), valueOf(demand)),
  asKeys: keyOf,
  number: keyOf,
  deal: valueOf,
  glom: demandOnElements,
  batch: demandOnElements,
  zip: sideBySide,
  cartesian: sideBySide,
  pairs: (demand) => pair(keyOf(demand), valueOf(demand)),
  keys: (demand) => pair(demand, NOTHING),
  values: (demand) => pair(NOTHING, demand),
  mapValues: (demand, edge) => pair(keyOf(demand), mapping(valueOf(demand), edge)),
  flatMapValues: (demand, edge) => pair(keyOf(demand), mapping(listOf(valueOf(demand)), edge)),
  sort: byKey,
  sortTuples: byKey,
  keysBetween: byKey,
  sampleKeys: byKey,
  sampleQuotas: byKey,
  reservoir: onlyKeys,
  countKeys: onlyKeys,
  distinctKeys: onlyKeys,
  group: (demand, { origin }) => keyed(origin, demandOnElements(valueOf(demand))),
  cogroup: (demand, { origin, input }) => keyed(origin, demandOnElements(partOf(valueOf(demand), input))),

  join(demand, { settings: { type } }) {
    const value = valueOf(demand);
    const [left, right] =
      type === 'subtract' || type === 'intersect' ? [value, NOTHING] : [keyOf(value), valueOf(value)];
    return pair(keyOf(demand), pair(listOf(left), listOf(right)));
  },

  probe: (demand, { origin, settings: { type } }) =>
    keyed(origin, type === 'semi' || type === 'anti' ? valueOf(demand) : keyOf(valueOf(demand))),

  /** Combiners stay whole: they go round through the functions, and their size decides when partial ones are sent. */
  combine(_demand, { origin, whole, settings: { phase, zero }, functions: { create, merge } }) {
    if (phase === 'final' || !(zero || create)) return keyed(origin, whole);
    return keyed(origin, unionOf(merge.needs(1, whole), create?.needs(0, whole) ?? NOTHING));
  },

  fold: (_demand, { whole, settings, functions }) => (settings.zero ? functions.merge.needs(1, whole) : whole),

  mapPartitions: (demand, { input, settings: { withIndex, discard }, functions }) =>
    demandOnElements(functions.fn.needs(input + Number(withIndex ?? false), discard ? NOTHING : listOf(demand))),
};

/** Carries what is needed of the root's rows back to every operator that they come from. */
export const carryDemand: Rule = (segment) => {
  const demands = new Map(segment.map(({ operator, demand }) => [operator, demand]));
  return segment.map((entry) => {
    const { behaviour, origin, parents } = entry.operator;
    const demand = demands.get(entry.operator)!;
    const whole = takenBy(origin);
    for (const [input, parent] of entry.isBorder ? [] : parents.entries()) {
      const needed = TRANSFERS[behaviour.kernel]?.(demand, { ...behaviour, origin, input, whole }) ?? whole;
      demands.set(parent, unionOf(demands.get(parent)!, needed));
    }
    return { ...entry, demand };
  });
};

const takenBy = (origin: Operator['origin']): Demand => wholeBecause(() => `${labelOf({ origin })} takes them whole`);

/** Follows the columns of sources through a lineage, so that a save can give them the types that they had. */
import type { KernelName } from '#runtime';
import { ancestry, type Dataset } from './dataset.js';
import { NULL, pairOf, type Shape, Shapes, type SourceColumn, structOf } from './shapes.js';

/** What a checkpoint remembers of the lineage that it replaced. */
export interface Remembered {
  shape: Shape;
  columns: SourceColumn[];
}

export interface Provenance extends Remembered {
  shapes: Shapes;
  /** The lineage, each dataset after its parents. */
  datasets: Dataset[];
}

type Transfer = (inputs: Shape[], shapes: Shapes, dataset: Dataset) => Shape;

const same: Transfer = ([row]) => row;
const calling = (shapes: Shapes, { behaviour }: Dataset, row: Shape): ReturnType<Shapes['call']> =>
  shapes.call(behaviour.functions.fn?.passing, row);
const mapping: Transfer = ([row], shapes, dataset) => calling(shapes, dataset, row).result;
/** A key keeps its type, though it is looked at. */
const keyOf = (shapes: Shapes, pair: Shape): Shape => {
  const key = shapes.member(pair, '0');
  return (shapes.lose(key), key);
};
const byKey: Transfer = ([pair], shapes) => (keyOf(shapes, pair), pair);

/** The shape of a kernel's rows, given those of its inputs. Of one that is not here, nothing is sure. */
const TRANSFERS: Partial<Record<KernelName, Transfer>> = {
  concat: (rows, shapes) => (rows.length === 0 ? NULL : rows.reduce((a, b) => shapes.either(a, b))),
  sample: same,
  resample: same,
  shuffle: byKey,
  sort: byKey,
  sortTuples: byKey,
  keysBetween: byKey,
  sampleKeys: byKey,
  sampleQuotas: byKey,
  distinctKeys: byKey,
  map: mapping,
  mapAsync: mapping,
  filter: ([row], shapes, dataset) => calling(shapes, dataset, row).argument,
  deal: ([row]) => pairOf(undefined, row),
  asKeys: ([row]) => pairOf(row, undefined),
  number: ([row]) => pairOf(row, undefined),
  zip: ([left, right]) => pairOf(left, right),
  cartesian: ([left, right]) => pairOf(left, right),
  keys: ([pair], shapes) => shapes.member(pair, '0'),
  values: ([pair], shapes) => shapes.member(pair, '1'),
  mapValues: ([pair], shapes, dataset) =>
    pairOf(shapes.member(pair, '0'), mapping([shapes.member(pair, '1')], shapes, dataset)),

  keyBy([row], shapes, dataset) {
    const { result, argument } = calling(shapes, dataset, row);
    return pairOf(result, argument);
  },

  /** Only a join reads these groups, so each stands for one of its values. */
  cogroup(sides, shapes, { behaviour }) {
    if (!behaviour.settings.forJoin) return void sides.forEach((side) => shapes.lose(side));
    const [left, right] = sides.map((side) => shapes.member(side, '1'));
    return pairOf(shapes.either(keyOf(shapes, sides[0]), keyOf(shapes, sides[1])), pairOf(left, right));
  },

  join([pair], shapes, { behaviour: { settings } }) {
    const [left, right] = ['0', '1'].map((side) => shapes.member(shapes.member(pair, '1'), side));
    const unless = (type: string, side: Shape): Shape =>
      settings.type === 'inner' || settings.type === type ? side : shapes.either(side, NULL);
    const keepsLeft = settings.type === 'subtract' || settings.type === 'intersect';
    return pairOf(keyOf(shapes, pair), keepsLeft ? left : pairOf(unless('left', left), unless('right', right)));
  },

  probe: ([pair], shapes, { behaviour: { settings } }) =>
    settings.type === 'semi' || settings.type === 'anti'
      ? (keyOf(shapes, pair), pair)
      : pairOf(keyOf(shapes, pair), pairOf(shapes.member(pair, '1'), undefined)),
};

/** `root` must be settled. */
export function provenanceOf(root: Dataset): Provenance {
  const shapes = new Shapes();
  const columns: SourceColumn[] = [];
  const found = new Map<Dataset, Shape>();
  const shapeOf = (dataset: Dataset): Shape => {
    const { source, remembered, parents, behaviour } = dataset;
    if (remembered) return (columns.push(...remembered.columns), remembered.shape);
    if (source) {
      const own = Object.entries(source.columns() ?? {}).map(([name, type]) => ({ source: dataset, name, type }));
      columns.push(...own);
      return own.length === 0 || source.remakesRows ? undefined : rowOf(dataset, own);
    }
    const inputs = parents.map((parent) => found.get(parent));
    if (parents.length > 0 && inputs.every((input) => !input)) return undefined;
    const transfer = TRANSFERS[behaviour.kernel];
    return transfer ? transfer(inputs, shapes, dataset) : void inputs.forEach((input) => shapes.lose(input));
  };
  const datasets = ancestry([root]);
  for (const dataset of datasets) found.set(dataset, shapeOf(dataset));
  return { shape: found.get(root), columns, shapes, datasets };
}

function rowOf(source: Dataset, columns: SourceColumn[]): Shape {
  return structOf(
    columns.map((column) => [column.name, { kind: 'cell', type: column.type, columns: [column], isInPlace: true }]),
    { sources: [source] },
  );
}

/** It holds on to no dataset. */
export function rememberedOf(root: Dataset): Remembered {
  const { shape, columns } = provenanceOf(root);
  const bare = ({ name, type }: SourceColumn): SourceColumn => ({ name, type });
  // A loop that checkpoints as it goes must not remember more each time.
  const rounded = (all: SourceColumn[]): SourceColumn[] => [
    ...new Map(all.filter(({ type }) => type.verbatim).map((column) => [column.name, bare(column)])).values(),
  ];
  const copies = new Map<Shape, Shape>();
  const copy = (next: Shape, depth: number): Shape => {
    if (next?.kind === 'cell') return { ...next, columns: rounded(next.columns) };
    if (next?.kind !== 'struct') return next;
    if (depth < MAX_REMEMBERED_DEPTH && !copies.has(next)) {
      const fields = new Map([...next.fields].map(([name, field]) => [name, copy(field, depth + 1)]));
      copies.set(next, { ...next, fields, sources: [] });
    }
    return copies.get(next);
  };
  return { shape: copy(shape, 0), columns: rounded(columns) };
}

const MAX_REMEMBERED_DEPTH = 4;

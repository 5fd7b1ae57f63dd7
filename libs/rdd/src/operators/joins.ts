/** Operators on the keys of several datasets. All but `broadcastJoin` are built on `cogroup`. */
import type { Check } from '#arguments';
import type { BroadcastJoinType, BroadcastSpec, JoinType } from '#runtime';
import { joined } from '../driver/gathering.js';
import { type Call, datasets } from '../graph/call.js';
import { aligned, Dataset, narrow, UNKNOWN } from '../graph/dataset.js';
import { PASS, step } from '../graph/step.js';
import { hashLike } from '../partitioners/hash-partitioner.js';
import { partitioned, placed } from '../partitioners/shuffle.js';
import { broadcastNode } from '../shared/broadcast.js';
import type { Partitioning } from '../types.js';
import { reshape } from './rows.js';

function grouped(call: Call, inputs: Dataset[], p?: Partitioning, gathering = step('cogroup')): Dataset {
  return partitioned(call, inputs, p, (partitioner) =>
    aligned(
      inputs.map((input) => placed(call, input, partitioner)),
      gathering,
      partitioner,
    ),
  );
}

/** `args` are the other RDDs, then perhaps a partitioning. */
export function cogroup(call: Call, first: Dataset, args: unknown[]): Dataset {
  const hasPartitioning = args.length > 1 && !datasets.has(args.at(-1) as object);
  const others = (hasPartitioning ? args.slice(0, -1) : args.length > 0 ? args : [undefined]).map((rdd) =>
    call.dataset(rdd),
  );
  return grouped(call, [first, ...others], hasPartitioning ? (args.at(-1) as Partitioning) : undefined);
}

function join(call: Call, left: Dataset, right: Dataset, type: JoinType, p?: Partitioning): Dataset {
  return narrow(
    call,
    grouped(call, [left, right], p, step('cogroup', { forJoin: true })),
    step('join', { type }),
    true,
  );
}

export function joinWith(call: Call, left: Dataset, other: unknown, type: JoinType, p?: Partitioning): Dataset {
  return join(call, left, call.dataset(other), type, p);
}

const isBroadcastJoinType: Check = (check, name, value) => {
  if (['inner', 'left', 'semi', 'anti'].includes(value as string)) return;
  const expected =
    "'inner', 'left', 'semi' or 'anti' (to keep the small side's unmatched rows, use rightOuterJoin or fullOuterJoin)";
  throw check.invalid(name, expected, value);
};

/** Stands for the small side in a sketch. */
const UNSENT: BroadcastSpec = { node: UNKNOWN, payload: { inline: '' } };

/** The first action collects the small side, and broadcasts it. */
export function broadcastJoin(
  call: Call,
  large: Dataset,
  other: unknown,
  options?: { how?: BroadcastJoinType },
): Dataset {
  const small = call.dataset(other);
  const { how = 'inner' } = call.checked(options, { how: isBroadcastJoinType });
  return Dataset.define(call, {
    after: [large.deferred],
    async prepare(action) {
      const needed = how === 'semi' || how === 'anti' ? reshape(call, reshape(call, small, 'keys'), 'asKeys') : small;
      const pairs = joined(await action.for(call).run(needed, step('pairs')));
      return broadcastNode(call, call.encode('the small side', pairs));
    },
    plan(sent) {
      const probing = { ...step('probe', { small: sent?.spec ?? UNSENT, type: how }), uses: sent ? [sent.node] : [] };
      return aligned([large], probing, large.partitioner);
    },
  });
}

/** By default the result is laid out as the left side is, since it can be no larger. */
export function subtractByKey(call: Call, left: Dataset, right: Dataset, p?: Partitioning): Dataset {
  if (p !== undefined) return join(call, left, right, 'subtract', p);
  return Dataset.define(call, {
    after: [left.deferred, right.deferred],
    plan() {
      const joined = join(call, left, right, 'subtract', left.partitioner ?? hashLike([left]));
      return aligned([joined], PASS, joined.partitioner);
    },
  });
}

export function compareRows(
  call: Call,
  left: Dataset,
  right: Dataset,
  type: 'subtract' | 'intersect',
  p?: Partitioning,
): Dataset {
  const partitioning = p === undefined && type === 'subtract' ? hashLike([left]) : p;
  return reshape(
    call,
    join(call, reshape(call, left, 'asKeys'), reshape(call, right, 'asKeys'), type, partitioning),
    'keys',
  );
}

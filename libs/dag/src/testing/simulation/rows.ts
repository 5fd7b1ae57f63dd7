/** A stand-in for a partition's rows, which shows what they were computed from. */
import { parentPartitions, type PlanNode } from '#plan';

export interface Rows {
  /** Depends on the node, the partition, and all their inputs in order. */
  hash: number;
  /** What each unrepeatable map task upstream drew, as `shuffle/map=draw`. */
  draws: string[];
}

export function derive(node: number, partition: number, inputs: Rows[]): Rows {
  const mix = (hash: number, value: number): number => Math.imul(hash ^ (hash >>> 15) ^ value, 0x2c1b3c6d);
  const hash = inputs.reduce((sum, input) => mix(sum, input.hash), mix(mix(1, node), partition));
  return { hash, draws: [...new Set(inputs.flatMap(({ draws }) => draws))] };
}

/** Whether no two of these were computed from different runs of one map task. */
export function consistent(all: Rows[]): boolean {
  const draws = new Set(all.flatMap((rows) => rows.draws));
  return new Set([...draws].map((draw) => draw.split('=')[0])).size === draws.size;
}

export function inputsOf(node: PlanNode, partition: number): [node: number, partition: number][] {
  return node.dependencies.flatMap((dependency) => {
    const partitions =
      dependency.kind === 'shuffle'
        ? Array.from({ length: dependency.parentCount }, (_, map) => map)
        : parentPartitions(node, dependency, partition);
    return partitions.map((at): [number, number] => [dependency.parent, at]);
  });
}

/** The right rows for every partition of a context's nodes, worked out with no scheduler. */
export class Oracle {
  readonly #rows = new Map<number, Rows[]>();

  learn(node: PlanNode): void {
    const rowsOf = (partition: number): Rows =>
      derive(
        node.id,
        partition,
        inputsOf(node, partition).map((input) => this.rows(...input)),
      );
    if (!this.#rows.has(node.id))
      this.#rows.set(
        node.id,
        Array.from({ length: node.partitions }, (_, at) => rowsOf(at)),
      );
  }

  rows(node: number, partition: number): Rows {
    return this.#rows.get(node)![partition];
  }
}

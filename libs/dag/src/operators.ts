/** A stage as its user wrote it, for the history: the nodes of a plan go when they are released, and this stays. */
import { type OperatorRecord, type PlanNode, readsCheckpoint, shuffleOf } from '#plan';
import { isWhollyCached } from './lineage.js';
import type { Stage } from './state.js';

/** Bounds the record, and the depth of the walks below, however long the lineage is. */
const MAX_NODES = 128;

export function operatorsOf({ context, id }: Stage): OperatorRecord[] {
  // A map stage has the id of the shuffle that it writes. Any other shuffle is one that it reads.
  const parentsOf = (node: PlanNode): PlanNode[] =>
    node.id !== id && shuffleOf(node)
      ? []
      : node.dependencies.slice(0, MAX_NODES).flatMap(({ parent }) => context.nodes.get(parent) ?? []);
  const isReadBack = (node: PlanNode): boolean =>
    !(node.id === id && shuffleOf(node)) && node.storage !== undefined && isWhollyCached(context, node);

  const root = context.nodes.get(id)!;
  const computed = nearest(root, (node) => (isReadBack(node) ? [] : parentsOf(node)));
  const listed = new Set([...computed, ...nearest(root, parentsOf)].slice(0, 2 * MAX_NODES));
  const operators = new Map<PlanNode, OperatorRecord>();
  const ordered: OperatorRecord[] = [];

  function visit(node: PlanNode, into: OperatorRecord): void {
    operators.set(node, into);
    if (node.id !== id && shuffleOf(node)) (into.shuffles ??= []).push(node.id);
    if (node.dependencies.length > MAX_NODES) into.truncated = true;
    for (const parent of parentsOf(node)) {
      if (!listed.has(parent)) into.truncated = true;
      else if (!operators.has(parent) && continues(node, parent) && computed.has(parent) === computed.has(node))
        visit(parent, into);
      else {
        const { rdd } = operators.get(parent) ?? add(parent);
        if (rdd !== into.rdd && !into.inputs.includes(rdd)) into.inputs.push(rdd);
      }
    }
  }

  function add(node: PlanNode): OperatorRecord {
    const { id: rdd, operator, callSite, name } = node;
    const record: OperatorRecord = { rdd, operator, callSite, name, inputs: [] };
    if (!computed.has(node)) record.skipped = true;
    else if (node !== root) {
      if (node.storage) record.cache = isReadBack(node) ? 'reads' : 'fills';
      if (node.checkpoint) record.checkpoint = readsCheckpoint(node) ? 'reads' : 'writes';
    }
    visit(node, record);
    ordered.push(record);
    return record;
  }

  add(root);
  for (const owner of computed) {
    for (const { node, text } of owner === root || owner.storage || owner.checkpoint
      ? (owner.narrowing?.notes ?? [])
      : []) {
      const record = operators.get(context.nodes.get(node)!);
      if (record && !record.skipped && !record.notes?.includes(text)) (record.notes ??= []).push(text);
    }
  }
  return ordered;
}

/** Whether both are parts of one call, or of a run of calls from one place. */
function continues(child: PlanNode, parent: PlanNode): boolean {
  const isKept = parent.storage !== undefined || parent.checkpoint !== undefined;
  return !isKept && child.operator === parent.operator && child.callSite === parent.callSite;
}

function nearest(root: PlanNode, parentsOf: (node: PlanNode) => PlanNode[]): Set<PlanNode> {
  const found = new Set([root]);
  for (const node of found) for (const parent of parentsOf(node)) if (found.size < MAX_NODES) found.add(parent);
  return found;
}

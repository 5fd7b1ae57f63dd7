import { EntitySchema } from 'typeorm';
import type { PlanNode } from '#plan';
import { integer, json, primary, text, time } from './column-types.js';

export const ContextEntity = new EntitySchema<{ id: string; name: string; openedAt: number }>({
  name: 'contexts',
  columns: { id: primary(text), name: text, openedAt: { ...time('opened_at'), default: () => 'now()' } },
});

export interface PlanNodeRow {
  context: string;
  id: number;
  /** The order in which nodes were first sent. */
  sequence: string;
  revision: number;
  definition: PlanNode;
}

export const PlanNodeEntity = new EntitySchema<PlanNodeRow>({
  name: 'plan_nodes',
  columns: {
    context: primary(text),
    id: primary(integer),
    sequence: { type: 'bigint', generated: 'increment' },
    revision: integer,
    definition: json,
  },
  indices: [
    { name: 'plan_nodes_in_order', columns: ['context', 'sequence'], where: 'sequence > 0' },
    { name: 'plan_nodes_revised', columns: ['context', 'revision'], where: 'revision > 0' },
  ],
  foreignKeys: [
    {
      name: 'plan_nodes_context',
      target: 'contexts',
      columnNames: ['context'],
      referencedColumnNames: ['id'],
      onDelete: 'CASCADE',
    },
  ],
});

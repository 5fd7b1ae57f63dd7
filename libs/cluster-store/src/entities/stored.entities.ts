/** What is stored for a node, and goes when the node is released. */
import { EntitySchema, type EntitySchemaOptions } from 'typeorm';
import type { BlobPart, CacheRecord, JobOutput, MapOutputRecord } from '#plan';
import { boolean, integer, json, onlyShown, optional, primary, text } from './column-types.js';

type ForeignKey = NonNullable<EntitySchemaOptions<unknown>['foreignKeys']>[number];

function belongsToNode(name: string, column = 'node'): ForeignKey {
  return {
    name,
    target: 'plan_nodes',
    columnNames: ['context', column],
    referencedColumnNames: ['context', 'id'],
    onDelete: 'CASCADE',
  };
}

export const MapOutputEntity = new EntitySchema<MapOutputRecord>({
  name: 'map_outputs',
  columns: {
    context: primary(text),
    shuffle: primary(integer),
    map: primary(integer),
    chunks: optional(json),
    digest: optional(integer),
  },
  foreignKeys: [belongsToNode('map_outputs_node', 'shuffle')],
});

export const JobOutputEntity = new EntitySchema<{ context: string; node: number; sequence: number; output: JobOutput }>(
  {
    name: 'job_outputs',
    columns: { context: primary(text), node: primary(integer), sequence: primary(integer), output: json },
    foreignKeys: [belongsToNode('job_outputs_node')],
  },
);

export const CacheBlockEntity = new EntitySchema<CacheRecord>({
  name: 'cache_blocks',
  columns: {
    context: primary(text),
    node: primary(integer),
    partition: primary(integer),
    executor: primary(text),
    slot: primary(integer),
    memoryBytes: onlyShown({ type: 'double precision', name: 'memory_bytes' }),
    diskBytes: onlyShown({ type: 'double precision', name: 'disk_bytes' }),
  },
  foreignKeys: [belongsToNode('cache_blocks_node')],
});

/** A row is one part of a blob. A driver's uploads have no node. */
export const BlobEntity = new EntitySchema<BlobPart & { context: string; node?: number; replica: boolean }>({
  name: 'blobs',
  columns: {
    context: primary(text),
    key: primary(text),
    part: primary(integer),
    parts: integer,
    node: optional(integer),
    replica: boolean,
    bytes: { type: 'bytea' },
  },
  indices: [{ name: 'blobs_by_node', columns: ['context', 'node'] }],
  foreignKeys: [
    {
      name: 'blobs_context',
      target: 'contexts',
      columnNames: ['context'],
      referencedColumnNames: ['id'],
      onDelete: 'CASCADE',
      deferrable: 'INITIALLY DEFERRED',
    },
    { ...belongsToNode('blobs_node'), deferrable: 'INITIALLY DEFERRED' },
  ],
});

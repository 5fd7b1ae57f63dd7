import { EntitySchema, type EntitySchemaOptions } from 'typeorm';
import { boolean, json, optional, primary, text, time } from './column-types.js';

type Row = Record<string, unknown>;

export const StreamEntity = new EntitySchema<Row>({
  name: 'streams',
  columns: {
    name: primary(text),
    owner: text,
    sequence: { type: 'double precision' },
    context: text,
    program: text,
    job: optional(text),
    status: text,
    record: optional(json),
    report: optional(json),
    startedAt: time('started_at'),
    heardAt: time('heard_at'),
    temporary: { ...boolean, default: false },
  },
});

const ofStream = (name: string): EntitySchemaOptions<Row>['foreignKeys'] => [
  { name, target: 'streams', columnNames: ['stream'], referencedColumnNames: ['name'], onDelete: 'CASCADE' },
];

export const StreamPieceEntity = new EntitySchema<Row>({
  name: 'stream_pieces',
  columns: { stream: primary(text), key: primary(text), bytes: { type: 'bytea' } },
  foreignKeys: ofStream('stream_pieces_stream'),
});

export const StreamStateEntity = new EntitySchema<Row>({
  name: 'stream_state',
  columns: {
    stream: primary(text),
    log: primary(text),
    id: primary({ ...text, collation: 'C' }),
    parent: text,
    bytes: { type: 'bytea' },
  },
  foreignKeys: ofStream('stream_state_stream'),
});

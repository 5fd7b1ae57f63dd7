import { EntitySchema } from 'typeorm';
import { json, optional, primary, text, time } from './column-types.js';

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
  },
});

export const StreamPieceEntity = new EntitySchema<Row>({
  name: 'stream_pieces',
  columns: { stream: primary(text), key: primary(text), bytes: { type: 'bytea' } },
  foreignKeys: [
    {
      name: 'stream_pieces_stream',
      target: 'streams',
      columnNames: ['stream'],
      referencedColumnNames: ['name'],
      onDelete: 'CASCADE',
    },
  ],
});

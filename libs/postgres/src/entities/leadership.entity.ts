import { EntitySchema } from 'typeorm';
import { integer, primary, text, time } from './column-types.js';

/** One row, whose epoch rises each time a scheduler starts to lead. */
export const LeadershipEntity = new EntitySchema<{ id: number; epoch: number; leader: string; since: number }>({
  name: 'leadership',
  columns: { id: primary(integer), epoch: integer, leader: text, since: time('since') },
});

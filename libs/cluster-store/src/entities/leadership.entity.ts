import { EntitySchema } from 'typeorm';
import { integer, primary, text, time } from './column-types.js';

export interface LeadershipRow {
  id: number;
  epoch: number;
  leader: string;
  since: number;
  /** Differs from `since` while a scheduler from before leases leads. */
  leasedSince?: number;
  leasedUntil?: number;
  holder?: string;
  backend?: number;
  /** How many the leaders have made, by which a database that has gone back in time is known. */
  commits: number;
}

/** One row, whose epoch rises each time a scheduler starts to lead. */
export const LeadershipEntity = new EntitySchema<LeadershipRow>({
  name: 'leadership',
  columns: {
    id: primary(integer),
    epoch: integer,
    leader: text,
    since: time('since'),
    leasedSince: { ...time('leased_since'), nullable: true },
    leasedUntil: { ...time('leased_until'), nullable: true },
    holder: { ...text, nullable: true },
    backend: { ...integer, nullable: true },
    commits: { type: 'double precision', default: 0 },
  },
  uniques: [{ name: 'leadership_epoch', columns: ['epoch'] }],
  checks: [{ name: 'leadership_lease', expression: 'since = leased_since OR since >= leased_until' }],
});

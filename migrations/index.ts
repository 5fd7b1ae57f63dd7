import { CreateTables1797830000000 } from './1797830000000-create-tables.js';
import { AddJobRequests1797840000000 } from './1797840000000-add-job-requests.js';
import { AddJobDetails1797850000000 } from './1797850000000-add-job-details.js';
import { AddStreams1797860000000 } from './1797860000000-add-streams.js';
import { LeaseTheLead1797870000000 } from './1797870000000-lease-the-lead.js';
import { AddStreamState1797880000000 } from './1797880000000-add-stream-state.js';
import { AddSchedules1797890000000 } from './1797890000000-add-schedules.js';

/** Oldest first. A migration that has been released never changes. Each imports only types, so this is light to load. */
export const MIGRATIONS = [
  CreateTables1797830000000,
  AddJobRequests1797840000000,
  AddJobDetails1797850000000,
  AddStreams1797860000000,
  LeaseTheLead1797870000000,
  AddStreamState1797880000000,
  AddSchedules1797890000000,
];

export const MIGRATIONS_TABLE = 'millrace_migrations';

// The second version: it mends one job, adds one and drops two.
import { defineJob } from 'millrace';
import { report } from './nightly-1.js';

export default [report, defineJob({ name: 'flaky', run: () => 'mended' }), defineJob({ name: 'extra', run: () => {} })];

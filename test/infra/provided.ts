/** What `inject` gives a test. */
import type {} from 'vitest';
import type { ClusterAddresses } from './cluster.js';
import type { ServerAddresses } from './servers.js';

declare module 'vitest' {
  interface ProvidedContext {
    /** The servers that the `servers` and `cluster` projects share. A test that breaks servers starts its own. */
    servers: ServerAddresses;
    /** The cluster that the `cluster` project shares. `undefined` in the others. */
    cluster: ClusterAddresses | undefined;
    /** The S3 and HDFS servers of `npm run test:storage`. */
    stores: { s3: string; hdfs: string };
  }
}

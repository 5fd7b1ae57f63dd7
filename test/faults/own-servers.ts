import { afterAll, afterEach, beforeAll, beforeEach } from 'vitest';
import { type BreakableServers, startBreakableServers } from '../infra/breakable-servers.js';
import { UnavailableError } from '../infra/unavailable.js';

/** Gives a test file servers that it may break. They are whole again before each test. */
export function useOwnServers(): () => BreakableServers {
  let servers: BreakableServers;
  let unavailable: string | undefined;
  beforeAll(async () => {
    try {
      servers = await startBreakableServers();
    } catch (error) {
      if (!(error instanceof UnavailableError) || process.env.MILLRACE_REQUIRE_SERVERS === '1') throw error;
      unavailable = error.message;
    }
  });
  beforeEach(({ skip }) => skip(unavailable !== undefined, `needs servers of its own, but ${unavailable}`));
  afterEach(() => servers?.mend());
  afterAll(() => servers?.stop());
  return () => servers;
}

import type { RetryOptions } from 'kafkajs';

/** Every field is set, because kafkajs has other defaults when NODE_ENV is `test`. */
export const RETRY: RetryOptions = {
  retries: 5,
  initialRetryTime: 100,
  maxRetryTime: 1000,
  factor: 0.2,
  multiplier: 2,
};

/**
 * `millrace/nestjs`. `MillraceModule` provides a `Context`, `MillraceJobs` and a health indicator. It is plain objects, and imports nothing of
 * Nest, so it works with the application's own version.
 */
// First, since it tells a program that has bundled Millrace what to do.
import '#closure';
export type { BackfillView, ErrorView, JobAttemptView, JobStatus, JobView, ScheduleView } from '#plan';
export { InjectContext, InjectJobs, withMetadataIn } from './decorators.js';
export { MillraceHealthIndicator, type MillraceHealth } from './millrace.health.js';
export { MillraceModule } from './millrace.module.js';
export {
  type BackfillOptions,
  MillraceJobs,
  type RetryOptions,
  type SubmitOptions,
  type WaitOptions,
} from './millrace-jobs.js';
export type {
  MillraceModuleAsyncOptions,
  MillraceModuleOptions,
  MillraceOptions,
  MillraceOptionsFactory,
} from './options.js';
export { getContextToken, getHealthIndicatorToken, getJobsToken } from './tokens.js';

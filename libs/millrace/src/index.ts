/** The package. Its `Context` is that of `libs/rdd` with streams added. */
// First, since it tells a program that has bundled Millrace what to do.
import '#closure';
export {
  defineJob,
  type JobDefinition,
  type JobRun,
  type JobSchedule,
  type ParamsIssue,
  type ParamsSchema,
} from '#jobs/define';
export * from '#rdd';
export {
  type BatchInfo,
  type BatchProgress,
  Context,
  type DuplicateOptions,
  type EventTimeOptions,
  type EventWindow,
  type EventWindowOptions,
  type JoinWithinOptions,
  type KafkaStreamOptions,
  type KafkaStreamSinkOptions,
  type KeyState,
  type LatestJoinOptions,
  type MapWithStateOptions,
  type QueueStreamOptions,
  type SessionOptions,
  type StateOptions,
  type Stream,
  StreamError,
  type StreamProgress,
  type StreamQuery,
  type StreamSink,
} from '#streams';

/** The tables as TypeORM sees them. Migrations make the schema, and a test holds these to it. */
import { JobArchiveEntity, JobDeploymentEntity, JobScheduleEntity, JobVersionEntity } from './deployment.entities.js';
import { JobEntity, StageEntity, TaskAttemptEntity } from './history.entities.js';
import { LeadershipEntity } from './leadership.entity.js';
import { ContextEntity, PlanNodeEntity } from './plan.entities.js';
import {
  JobRequestEntity,
  ReplyEntity,
  RequestAttemptEntity,
  RequestContextEntity,
  ResultPartEntity,
} from './request.entities.js';
import { BlobEntity, CacheBlockEntity, JobOutputEntity, MapOutputEntity } from './stored.entities.js';
import { StreamEntity, StreamPieceEntity, StreamStateEntity } from './stream.entities.js';

export const ENTITIES = [
  LeadershipEntity,
  ContextEntity,
  PlanNodeEntity,
  JobEntity,
  StageEntity,
  TaskAttemptEntity,
  MapOutputEntity,
  JobOutputEntity,
  CacheBlockEntity,
  BlobEntity,
  JobRequestEntity,
  RequestContextEntity,
  ResultPartEntity,
  ReplyEntity,
  RequestAttemptEntity,
  JobScheduleEntity,
  JobVersionEntity,
  JobArchiveEntity,
  JobDeploymentEntity,
  StreamEntity,
  StreamPieceEntity,
  StreamStateEntity,
];

import { type DynamicModule, Module } from '@nestjs/common';
import { TOKENS, type Tokens } from '../server/access.js';
import { ClusterController } from './cluster.controller.js';
import { DeploymentsController } from './deployments.controller.js';
import { JobsController } from './jobs.controller.js';
import { SchedulesController } from './schedules.controller.js';
import { Cluster, Deployments, Jobs, Schedules, Streams, Views } from './sources.js';
import { StagesController } from './stages.controller.js';
import { StreamsController } from './streams.controller.js';

export interface Sources {
  jobs: Jobs;
  schedules: Schedules;
  deployments: Deployments;
  views: Views;
  streams: Streams;
  cluster: Cluster;
}

/** The public REST API: all that the dashboard reads. */
@Module({
  controllers: [
    JobsController,
    StagesController,
    SchedulesController,
    DeploymentsController,
    StreamsController,
    ClusterController,
  ],
})
export class ApiModule {
  static register({ jobs, schedules, deployments, views, streams, cluster }: Sources, tokens: Tokens): DynamicModule {
    return {
      module: ApiModule,
      providers: [
        { provide: TOKENS, useValue: tokens },
        { provide: Jobs, useValue: jobs },
        { provide: Schedules, useValue: schedules },
        { provide: Deployments, useValue: deployments },
        { provide: Views, useValue: views },
        { provide: Streams, useValue: streams },
        { provide: Cluster, useValue: cluster },
      ],
    };
  }
}

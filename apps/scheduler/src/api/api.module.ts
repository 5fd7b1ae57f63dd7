import { type DynamicModule, Module } from '@nestjs/common';
import type { Tokens } from '../http/access.js';
import { TOKENS } from '../http/tokens.js';
import { ClusterController } from './cluster.controller.js';
import { JobsController } from './jobs.controller.js';
import { Cluster, Jobs, Streams, Views } from './sources.js';
import { StagesController } from './stages.controller.js';
import { StreamsController } from './streams.controller.js';

export interface Sources {
  jobs: Jobs;
  views: Views;
  streams: Streams;
  cluster: Cluster;
}

/** The public REST API: all that the dashboard reads. */
@Module({ controllers: [JobsController, StagesController, StreamsController, ClusterController] })
export class ApiModule {
  static register({ jobs, views, streams, cluster }: Sources, tokens: Tokens): DynamicModule {
    return {
      module: ApiModule,
      providers: [
        { provide: TOKENS, useValue: tokens },
        { provide: Jobs, useValue: jobs },
        { provide: Views, useValue: views },
        { provide: Streams, useValue: streams },
        { provide: Cluster, useValue: cluster },
      ],
    };
  }
}

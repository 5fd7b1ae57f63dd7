import { type DynamicModule, Module } from '@nestjs/common';
import type { Log } from '#plan';
import { SchedulerStore } from '#postgres';
import { ClusterController } from '../api/cluster.controller.js';
import { JobsController } from '../api/jobs.controller.js';
import { StagesController } from '../api/stages.controller.js';
import { Leader } from '../leading/leader.js';
import { Catalog } from '../registered/catalog.js';
import { Dispatcher } from '../registered/dispatcher.js';
import { JobsService } from '../registered/jobs.service.js';
import type { SchedulerSettings } from '../settings.js';
import { ActionsController } from './actions.controller.js';
import { BlobsController } from './blobs.controller.js';
import { ContextsController } from './contexts.controller.js';
import { HealthController } from './health.controller.js';
import { SETTINGS } from './tokens.js';

export interface Services {
  settings: SchedulerSettings;
  leader: Leader;
  store: SchedulerStore;
  catalog: Catalog;
  dispatcher: Dispatcher;
  jobs: JobsService;
  log: Log;
}

@Module({
  controllers: [
    JobsController,
    StagesController,
    ClusterController,
    HealthController,
    ContextsController,
    BlobsController,
    ActionsController,
  ],
})
export class SchedulerModule {
  static register({ settings, leader, store, catalog, dispatcher, jobs }: Services): DynamicModule {
    return {
      module: SchedulerModule,
      providers: [
        { provide: SETTINGS, useValue: settings },
        { provide: Leader, useValue: leader },
        { provide: SchedulerStore, useValue: store },
        { provide: Catalog, useValue: catalog },
        { provide: Dispatcher, useValue: dispatcher },
        { provide: JobsService, useValue: jobs },
      ],
    };
  }
}

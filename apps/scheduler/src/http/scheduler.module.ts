import { type DynamicModule, Module } from '@nestjs/common';
import { SchedulerStore } from '#postgres';
import { Leader } from '../leading/leader.js';
import type { SchedulerSettings } from '../settings.js';
import { BlobsController } from './blobs.controller.js';
import { ContextsController } from './contexts.controller.js';
import { HealthController } from './health.controller.js';
import { JobsController } from './jobs.controller.js';
import { SETTINGS } from './tokens.js';

@Module({ controllers: [HealthController, ContextsController, BlobsController, JobsController] })
export class SchedulerModule {
  static register(settings: SchedulerSettings, leader: Leader, store: SchedulerStore): DynamicModule {
    return {
      module: SchedulerModule,
      providers: [
        { provide: SETTINGS, useValue: settings },
        { provide: Leader, useValue: leader },
        { provide: SchedulerStore, useValue: store },
      ],
    };
  }
}

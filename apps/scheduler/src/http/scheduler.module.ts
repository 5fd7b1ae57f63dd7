import { type DynamicModule, Module } from '@nestjs/common';
import { ApiModule, type Sources } from '#api';
import { SchedulerStore } from '#cluster-store';
import type { Log } from '#plan';
import { Leader } from '../leading/leader.js';
import { HealthController } from '../monitoring/health.controller.js';
import { MetricsController } from '../monitoring/metrics.controller.js';
import { SchedulerMetrics } from '../monitoring/metrics.js';
import { Dispatcher } from '../registered/dispatcher.js';
import type { SchedulerSettings } from '../settings.js';
import { ActionsController } from './actions.controller.js';
import { BlobsController } from './blobs.controller.js';
import { ContextsController } from './contexts.controller.js';
import { StreamStateController } from './stream-state.controller.js';
import { SETTINGS } from './tokens.js';

export interface Services extends Sources {
  settings: SchedulerSettings;
  leader: Leader;
  store: SchedulerStore;
  dispatcher: Dispatcher;
  metrics: SchedulerMetrics;
  log: Log;
}

@Module({
  controllers: [
    HealthController,
    MetricsController,
    ContextsController,
    BlobsController,
    ActionsController,
    StreamStateController,
  ],
})
export class SchedulerModule {
  static register(services: Services): DynamicModule {
    const { settings, leader, store, dispatcher, metrics } = services;
    return {
      module: SchedulerModule,
      imports: [ApiModule.register(services, settings)],
      providers: [
        { provide: SETTINGS, useValue: settings },
        { provide: Leader, useValue: leader },
        { provide: SchedulerStore, useValue: store },
        { provide: Dispatcher, useValue: dispatcher },
        { provide: SchedulerMetrics, useValue: metrics },
      ],
    };
  }
}

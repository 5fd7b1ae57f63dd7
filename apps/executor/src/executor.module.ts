import { type DynamicModule, Module } from '@nestjs/common';
import { CommandsController } from './commands.controller.js';
import { EXECUTOR_OPTIONS, type ExecutorOptions, ExecutorService } from './executor.service.js';

@Module({ controllers: [CommandsController], providers: [ExecutorService] })
export class ExecutorModule {
  static register(options: ExecutorOptions): DynamicModule {
    return { module: ExecutorModule, providers: [{ provide: EXECUTOR_OPTIONS, useValue: options }] };
  }
}

import { MillraceError } from '#plan';
import { Context } from '#streams';
import { Connection } from './connection.js';
import { MillraceHealthIndicator } from './millrace.health.js';
import { MillraceJobs } from './millrace-jobs.js';
import type {
  MillraceModuleAsyncOptions,
  MillraceModuleOptions,
  MillraceOptions,
  MillraceOptionsFactory,
  Wiring,
} from './options.js';
import { DEFAULT_NAME, getContextToken, getHealthIndicatorToken, getJobsToken } from './tokens.js';

/** Provides a `Context`, `MillraceJobs` and `MillraceHealthIndicator`, and closes them when the application shuts down. */
export class MillraceModule {
  static forRoot({ name, isGlobal, ...options }: MillraceModuleOptions = {}): Wiring {
    return this.forRootAsync({ name, isGlobal, useFactory: () => options });
  }

  static forRootAsync(registration: MillraceModuleAsyncOptions): Wiring {
    const { name, isGlobal = true, imports = [], extraProviders = [] } = registration;
    const [options, connection] = ['MillraceOptions', 'MillraceConnection'].map(
      (role) => `${role}(${name ?? DEFAULT_NAME})`,
    );
    const offer = (provide: unknown, useFactory: (it: Connection) => unknown): Provider => ({
      provide,
      useFactory,
      inject: [connection],
    });
    const offered = [
      offer(getContextToken(name), ({ context }) => context),
      offer(getJobsToken(name), ({ jobs }) => new MillraceJobs(jobs)),
      offer(getHealthIndicatorToken(name), (it) => new MillraceHealthIndicator(it)),
      ...((name ?? DEFAULT_NAME) === DEFAULT_NAME ? [{ provide: Context, useExisting: getContextToken() }] : []),
    ];
    const connect = (given: MillraceOptions): Connection => new Connection({ name, ...given });
    return {
      module: MillraceModule,
      global: isGlobal,
      imports,
      providers: [
        ...extraProviders,
        ...optionsProviders(options, registration),
        { provide: connection, useFactory: connect, inject: [options] },
        ...offered,
      ],
      exports: offered.map(({ provide }) => provide),
    };
  }
}

type Provider = { provide: unknown } & Record<string, unknown>;

function optionsProviders(provide: string, registration: MillraceModuleAsyncOptions): Provider[] {
  const { name, useFactory, inject = [], useClass, useExisting } = registration;
  if ([useFactory, useClass, useExisting].filter(Boolean).length !== 1) {
    throw new MillraceError(
      'MILLRACE_INVALID_SETTING',
      'MillraceModule.forRootAsync takes exactly one of useFactory, useClass and useExisting.',
    );
  }
  if (useFactory) return [{ provide, useFactory, inject }];
  const create = (factory: MillraceOptionsFactory): unknown => factory.createMillraceOptions(name);
  return [
    { provide, useFactory: create, inject: [useClass ?? useExisting] },
    ...(useClass ? [{ provide: useClass, useClass }] : []),
  ];
}

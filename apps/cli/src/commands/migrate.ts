import type { Command } from 'commander';
import { runService } from '../service.js';
import { declareSettings } from '../settings/setting.js';
import { databaseSettings, logSettings } from '../settings/shared.js';

export function addMigrate(program: Command): void {
  const command = program.command('migrate').description('bring the database up to date, as a scheduler does itself');
  const read = declareSettings(command, { ...databaseSettings, ...logSettings });
  command.action(() => {
    const { logLevel, logFormat, ...database } = read();
    return runService('migrate', { logLevel, logFormat }, async (log, signal) => {
      const { migrate } = await import('#cluster-store');
      const applied = await migrate(database, log, signal);
      log.info({ applied }, 'The database is up to date.');
    });
  });
}

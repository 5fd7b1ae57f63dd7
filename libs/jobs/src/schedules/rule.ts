import { type Arguments, is, isInteger, isOneOf } from '#arguments';
import { messageOf, MISSED_RULES, OVERLAP_RULES, type ScheduleRule } from '#plan';
import type { JobSchedule } from '../define.js';
import { Timetable } from './timetable.js';

const DEFAULTS = { timeZone: 'UTC', missed: 'all', graceMs: 60_000, overlap: 'wait' } as const;

function isTimeZone(check: Arguments, name: string, value: unknown): void {
  try {
    new Intl.DateTimeFormat('en', { timeZone: check.text(name, value) });
  } catch {
    throw check.invalid(name, "a time zone's name, such as Europe/Berlin", value);
  }
}

/** Checks a schedule, and fills in its defaults. */
export function ruleOf(check: Arguments, schedule: JobSchedule): ScheduleRule {
  if (typeof schedule !== 'object')
    throw check.invalid('schedule', "an object, such as { cron: '0 2 * * *' }", schedule);
  const checks = {
    cron: is.text,
    timeZone: isTimeZone,
    params: () => {},
    missed: isOneOf(...MISSED_RULES),
    graceMs: isInteger(1000),
    overlap: isOneOf(...OVERLAP_RULES),
  };
  const { params, cron, ...given } = check.checked(schedule, checks, ['cron']);
  const rule = { cron, ...DEFAULTS, ...given } as ScheduleRule;
  let fault: string;
  try {
    if (new Timetable(rule).after(Date.now()) !== undefined) return rule;
    fault = 'no date fits it';
  } catch (error) {
    fault = messageOf(error).replace(/^Cron\w*: |\.$/g, '');
  }
  throw check.invalid('cron', `an expression such as '0 2 * * *' (${fault})`, cron);
}

import type { InputFile, InputJob, InputTask } from './formats.js';

/** A task costs far more than a look at a local file's start. */
const FILES_PER_TASK = 256;

/** What `look` finds for each file, in order. It gets the files a run at a time, in tasks. */
export async function surveyFiles<Given, Finding>(
  job: InputJob,
  files: InputFile[],
  given: Given,
  look: (run: [InputFile[], Given], task: InputTask) => Finding[],
): Promise<Finding[]> {
  const length = Math.min(FILES_PER_TASK, Math.ceil(files.length / job.minPartitions));
  const runs: [InputFile[], Given][] = [];
  for (let at = 0; at < files.length; at += length) runs.push([files.slice(at, at + length), given]);
  return (await job.runTasks(runs, look)).flat();
}

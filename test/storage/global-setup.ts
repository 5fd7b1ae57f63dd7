import type { TestProject } from 'vitest/node';
import { startHdfs } from '../infra/local-hdfs.js';
import { startS3 } from '../infra/local-s3.js';
import '../infra/provided.js';

export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  const [s3, hdfs] = await Promise.all([startS3(), startHdfs()]);
  project.provide('stores', { s3: s3.endpoint, hdfs: hdfs.httpUrl });
  return async () => void (await Promise.all([s3.stop(), hdfs.stop()]));
}
